#' Settings that end a path
#'
#' Shows or changes the defaults of [glmnet()] for the rest of the session. To change them for one
#' fit, pass them in its `control` list.
#'
#' @param fdev Number. A generated path ends when the explained deviance grows by less than this
#'   fraction of itself. 0 switches the rule off.
#' @param devmax Number. A generated path ends when more than this share of the deviance is
#'   explained.
#' @param eps Number, the smallest `lambda.min.ratio`.
#' @param mnlam Whole number. No path ends early with fewer lambdas than this.
#' @param itrace,trace.it Numbers. If either is positive, fits show a progress bar and the solver's work.
#' @param thresh,maxit,dfmax,pmax Numbers, the defaults of these arguments of [glmnet()].
#' @param big,pmin,exmx,prec,mxit,epsnr,mxitnr Numbers that tune glmnet's own solver. They are
#'   accepted and have no effect.
#' @param factory Logical: first restore the original settings?
#' @return A named list of the settings, invisibly if any was changed.
#' @seealso [glmnet()], under "Where the path ends".
#' @examples
#' x <- as.matrix(mtcars[, -1])
#' length(glmnet(x, mtcars$mpg)$lambda)
#' glmnet.control(fdev = 0)
#' length(glmnet(x, mtcars$mpg)$lambda)
#' glmnet.control(factory = TRUE)
#' @export
glmnet.control <- function(fdev = 1e-5, devmax = 0.999, eps = 1e-6, big = 9.9e35, mnlam = 5,
                           pmin = 1e-9, exmx = 250, prec = 1e-10, mxit = 100, itrace = 0,
                           epsnr = 1e-6, mxitnr = 25, thresh = 1e-7, maxit = 1e5, dfmax = NULL,
                           pmax = NULL, trace.it = 0, factory = FALSE) {
  changes <- check_control(given_options(environment(), names(factory_control)))
  settings <- if (check_flag(factory, "factory")) factory_control else session_control()
  settings[names(changes)] <- changes
  session$control <- settings
  if (nargs() > 0) invisible(settings) else settings
}

factory_control <- local({
  defaults <- as.list(formals(glmnet.control))
  defaults[names(defaults) != "factory"]
})

session_control <- function() session$control %||% factory_control

check_control <- function(settings) {
  for (name in names(settings)) {
    value <- settings[[name]]
    if (is.null(value) && name %in% c("dfmax", "pmax")) next
    if (is.logical(value) && name %in% c("itrace", "trace.it")) value <- as.numeric(value)
    unbounded <- name %in% c("dfmax", "pmax", "maxit")
    settings[[name]] <- check_number(value, name, lower = 0, finite = !unbounded)
  }
  settings
}

# The session's settings, overridden by a fit's arguments and then by its `control` list.
resolve_control <- function(options) {
  control <- options$control %||% list()
  if (!is.list(control)) fail("`control` must be a list, not %s.", describe(control))
  settings <- session_control()
  changes <- options[names(options) %in% names(settings)]
  control <- match_options(control, names(settings), "`control` setting")
  changes[names(control)] <- control
  settings[names(changes)] <- check_control(changes)
  settings
}
