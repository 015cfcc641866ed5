# Living beside the packages whose names we share.

require_peer <- function(package) {
  if (!requireNamespace(package, quietly = TRUE)) {
    fail("This needs the %s package. Run install.packages(\"%s\").", package, package)
  }
  if (is_stand_in(package)) {
    fail(
      "This needs the real %s package, and R has loaded lariat's stand-in. Restart R without %s on the library path.",
      package, dirname(getNamespaceInfo(package, "path"))
    )
  }
}

# Calls a verb as if from `env`, where it may have to look for the data.
call_from <- function(verb, env, ...) do.call(verb, list(...), envir = env)

is_ours <- function(object) any(startsWith(class(object), "lariat_"))

# Serves a function that we export under a peer's name: our objects go to `ours`, and others to the
# peer's own function. The object is the first of the `arguments`.
by_name <- function(ours, package, name, arguments, env) {
  if (!is_ours(arguments[[1]])) {
    require_peer(package)
    ours <- getExportedValue(package, name)
  }
  do.call(ours, arguments, envir = env)
}

# Packages that export a function under one of our names, and mean something else by it.
namesakes <- list(
  scores = "vegan", R2 = "caret", p_adjust = "hdm", relax.glmnet = "glmnet", corrplot = "corrplot", selected = "stabs",
  coefplot = c("arm", "coefplot", "fixest")
)

# The function that one of ours masks: that of any attached package, or else of an installed namesake. Otherwise NULL.
masked_function <- function(name) {
  places <- grep("^package:", search(), value = TRUE)
  attached <- lapply(places, function(place) get0(name, as.environment(place), "function", FALSE))
  ours <- get(name, environment(masked_function))
  is_installed <- function(package) requireNamespace(package, quietly = TRUE) && !is_stand_in(package)
  installed <- function() Find(is_installed, namesakes[[name]])
  Find(function(found) !is.null(found) && !identical(found, ours), attached) %||%
    if (!is.null(installed())) getExportedValue(installed(), name)
}

# Passes the call of the function that calls this, which is called `name`, to the function that it masks. The `first`
# argument is not evaluated again. `otherwise` is evaluated if nothing is masked.
hand_over <- function(name, first, otherwise) {
  theirs <- masked_function(name)
  if (is.null(theirs)) {
    return(otherwise)
  }
  call <- replace(sys.call(sys.parent()), 1, list(theirs))
  given <- list(given_expression(names(formals(sys.function(sys.parent())))[1], parent.frame()))
  place <- Position(function(k) identical(call[[k]], given[[1]]), seq_along(call))
  if (is.call(given[[1]]) && !is.na(place)) call[place] <- list(enquote(first))
  eval(call, parent.frame(2))
}

# Why a verb means nothing for some kinds of fit.
refusals <- list(
  list(
    verb = "diagnose", classes = c("lariat_mixed", "lariat_gee", "lariat_cv_gee"),
    reason = "Its rows are correlated, which these tests do not allow. augment() gives its residuals."
  ),
  list(
    verb = "kkt", classes = c("lariat_mvr", "lariat_spls", "lariat_splsda", "lariat_subsets"),
    reason = "It minimises no penalised objective, so it has no optimality conditions."
  ),
  list(
    verb = "compare_peer", classes = c("lariat_grid", "lariat_gee"),
    reason = "No package on CRAN fits the same model with the same arguments. kkt() checks it from the data."
  ),
  list(verb = "compare_peer", classes = "lariat_splsda", reason = "Compare spls() on the indicators of its classes."),
  list(
    verb = "criteria", classes = "lariat_gee",
    reason = "A GEE has no likelihood. Compare its models with cross_validate()."
  )
)

refuse_fit <- function(verb, fit, reason = NULL) {
  reason <- Find(function(case) inherits(fit, case$classes) && verb == case$verb, refusals)$reason %||% reason
  if (inherits(fit, c("glmnet", "cv.glmnet", "lars", "mvr", "gglasso", "regsubsets")) && !is_ours(fit)) {
    reason <- c(
      "It comes from another package, which may have masked lariat's fitter.", "Attach lariat last, or use `lariat::`."
    )
  }
  fail("%s() does not apply to an object of class \"%s\".%s", verb, class(fit)[1], paste(c("", reason), collapse = " "))
}
