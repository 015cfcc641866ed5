#' Merge or order the levels of a predictor
#'
#' Terms for the formula of [lariat()] or [glmnet()], for a factor whose levels have an order, or for a number that is
#' cut into bins. Both code it by *steps*: each coefficient is the change from one level to the next. A lasso sets some
#' steps to zero, so `fuse()` merges neighbouring levels. `monotone()` also allows steps in only one direction, so that
#' the effect never turns back. Without a penalty that is isotonic regression.
#'
#' `plot(fit, "terms")` and `predict(fit, type = "terms")` show the effect of each level. With `groups = "terms"`, the
#' steps still enter one by one. `monotone()` cannot be part of an interaction or of a multinomial model.
#'
#' @param x Factor, whose levels are taken in their order, or a logical or numeric vector.
#' @param direction Character string: the effect may only go `"up"`, or only `"down"`.
#' @param bins For a numeric `x`, a whole number of bins with about equally many rows, or a numeric vector of the points
#'   at which to cut. A value at such a point is in the lower bin. With no more values than bins, each is a level.
#' @param levels Character vector of a factor's levels, or numeric vector of the points at which a number is cut.
#'   Predictions use this to code new data as the fit's was.
#' @return A numeric matrix of zeros and ones, with a column for each step.
#' @references Gertheiss, J. and Tutz, G. (2010). Sparse modeling of categorial explanatory variables. *Annals of
#'   Applied Statistics* 4(4), 2150-2180.
#' @examples
#' set.seed(1)
#' fit <- lariat(Ozone ~ monotone(Temp) + monotone(Wind, "down") + fuse(factor(Month)), airquality)
#' plot(fit, "terms")
#' @export
fuse <- function(x, bins = 10, levels = NULL) {
  name <- deparse1(substitute(x), nlines = 1)
  x <- plain_values(x)
  if (is.logical(x)) x <- factor(x, c(FALSE, TRUE))
  if (is.null(levels)) {
    if (is.factor(x)) warn_unused(list(bins = bins), fuse, bins = "on a factor")
    levels <- step_levels(x, bins, name)
  }
  if (is.character(levels)) {
    steps <- outer(level_numbers(x, levels, name), seq_along(levels)[-1], `>=`)
    labels <- paste0(">=", levels[-1])
  } else {
    steps <- outer(numeric_vector(x, name), levels, `>`)
    labels <- paste0(">", make.unique(as.character(signif(levels, 6))))
  }
  structure(1 * steps, dimnames = list(NULL, labels), levels = levels, class = c("lariat_levels", "matrix"))
}

#' @rdname fuse
#' @export
monotone <- function(x, direction = c("up", "down"), bins = 10, levels = NULL) {
  direction <- check_choice(direction, "direction")
  steps <- eval(bquote(lariat::fuse(.(substitute(x)), .(bins), .(levels))), parent.frame())
  structure(steps, direction = direction)
}

step_levels <- function(x, bins, name) {
  if (is.character(x)) fail("`%s` is text, which has no order. Use factor() with its `levels` in order.", name)
  is_usable <- is.factor(x) || is.numeric(x) && is.null(dim(x))
  if (!is_usable) fail("`%s` must be a factor or numbers, not %s.", name, describe(x))
  levels <- if (is.factor(x)) levels(x) else cut_points(x[is.finite(x)], bins)
  if (length(levels) < 1 + is.factor(x)) fail("`%s` has only one level, so it has no steps.", name)
  levels
}

# This many make a step for each thousandth of the rows.
most_bins <- 1000

cut_points <- function(x, bins) {
  if (length(bins) > 1) {
    if (is.unsorted(check_number(bins, "bins", several = TRUE, finite = FALSE), strictly = TRUE)) {
      fail("The points in `bins` must increase.")
    }
    return(bins[is.finite(bins)])
  }
  values <- sort(unique(x))
  if (length(values) > check_number(bins, "bins", 2, most_bins, whole = TRUE)) {
    values <- unique(stats::quantile(x, seq_len(bins) / bins, names = FALSE, type = 1))
    # Most rows may share the largest value.
    if (length(values) == 1) values <- c(max(x[x < values]), values)
  }
  utils::head(values, -1)
}

#' @export
makepredictcall.lariat_levels <- function(var, call) {
  name <- sub("^lariat::", "", deparse1(call[[1]]))
  if (!name %in% c("fuse", "monotone")) {
    return(call)
  }
  call <- match.call(get(name), call)
  call[[1]] <- call("::", quote(lariat), as.name(name))
  call$bins <- NULL
  call$levels <- attr(var, "levels")
  if (name == "monotone") call$direction <- attr(var, "direction")
  call
}

# Lets a formula find these terms when lariat is not attached.
with_step_functions <- function(formula) {
  absent <- Filter(
    function(name) !exists(name, environment(formula), mode = "function"),
    intersect(c("fuse", "monotone"), all.names(formula))
  )
  if (length(absent) > 0) environment(formula) <- list2env(mget(absent, topenv()), parent = environment(formula))
  formula
}

# For each column, "up" or "down" if it is a step of monotone(), "either" if it is one of fuse(), and otherwise NA.
step_directions <- function(input) {
  terms <- input$blueprint$terms
  directions <- rep(NA_character_, ncol(input$x))
  calls <- as.list(attr(terms, "predvars"))[-1]
  membership <- attr(terms, "factors")
  for (k in which(vapply(calls, is_step_call, NA))) {
    if (length(membership) == 0 || !any(membership[k, ] > 0)) next
    label <- rownames(membership)[k]
    direction <- calls[[k]]$direction
    if (!is.null(direction) && any(attr(terms, "order")[membership[k, ] > 0] > 1)) {
      refuse("`%s` cannot be part of an interaction, as its effect would then have no one direction.", label)
    }
    directions[startsWith(input$labels, label)] <- direction %||% "either"
  }
  directions
}

is_step_call <- function(call) is.call(call) && deparse1(call[[1]]) %in% c("lariat::fuse", "lariat::monotone")
