# Living beside the packages whose names we share.

require_peer <- function(package) {
  if (!requireNamespace(package, quietly = TRUE)) {
    fail("This needs the %s package. Run install.packages(\"%s\").", package, package)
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
