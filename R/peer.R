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

refuse_fit <- function(verb, fit) {
  hint <- if (inherits(fit, c("glmnet", "cv.glmnet", "lars", "mvr", "gglasso", "regsubsets")) && !is_ours(fit)) {
    " It comes from another package, which may have masked lariat's fitter. Attach lariat last, or use `lariat::`."
  } else if (inherits(fit, c("lariat_mixed", "lariat_gee", "lariat_cv_gee"))) {
    switch(verb,
      as_lm = " Its rows are correlated, so fit the selected terms again with `lambda = 0`.",
      cross_validate = , criteria = " mixed_lasso() chooses lambda by BIC, and CVfit() by folds of subjects."
    )
  }
  fail("%s() does not apply to an object of class \"%s\".%s", verb, class(fit)[1], hint %||% "")
}
