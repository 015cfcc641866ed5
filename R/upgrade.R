# Saved objects. Every method passes its object through upgrade(), and then sees only the present layout.
#
# Format 1 has two layouts. The first has only Gaussian paths, and no base class. The second adds `settings$family`.
# Format 2 makes the `settings` of a path a full specification, and gives every cross-validation of a path the fields
# of `lariat_tuned`. It also adds `raw`, `through_dots`, `classes`, `copies`, `random_columns` and `dependence` to a
# fit's origin, `raw_width` to its blueprint, and `levels` to its units. Those are optional, so old fits go without.
format_version <- 2L

upgrade <- function(object) {
  if (isTRUE(object$format_version > format_version)) {
    fail(
      "This object has format version %d, from a newer lariat. Update lariat to use it.", object$format_version,
      kind = "format"
    )
  }
  if (inherits(object, c("lariat_path", "lariat_penalised", tuned_classes)) && is_outdated(object)) {
    object <- upgrade_paths(object)
  }
  invisible(object)
}

# The fields in which one fit holds another.
nested_fields <- c("glmnet.fit", "gglasso.fit", "fit", "path", "relaxed")

nested_fits <- function(object) Filter(function(part) "format_version" %in% names(part), .subset(object, nested_fields))

is_outdated <- function(object) {
  while (!inherits(object, "lariat_path")) object <- object[["glmnet.fit"]] %||% object[["fit"]] %||% object[["path"]]
  !inherits(object$settings, "lariat_spec")
}

upgrade_paths <- function(object) {
  inner <- lapply(nested_fits(object), upgrade)
  object[names(inner)] <- inner
  if (inherits(object, "lariat_path")) {
    # The first layout made sparse predictors dense before it took their fingerprint.
    if (is.null(object$settings[["family"]])) object$origin$was_made_dense <- TRUE
    object$settings <- upgrade_settings(object$settings)
  }
  if (inherits(object, tuned_classes)) object <- upgrade_tuned(object)
  replace(object, "format_version", format_version)
}

tuned_classes <- c("lariat_cv", "lariat_cv_penalised")

upgrade_tuned <- function(cv) {
  if (inherits(cv, "lariat_cv")) {
    cv$cv <- curve_table(cv)
    cv$scoring <- c(cv$scoring, new_scoring(NULL)[setdiff(names(new_scoring(NULL)), names(cv$scoring))])
  } else {
    path <- cv$fit$path
    family <- family_in(path$settings)
    index <- choose_models(cv$cve, cv$cvse)
    cv$cv <- curve_table(list(lambda = cv$lambda, nzero = path$df[seq_along(cv$lambda)], cvm = cv$cve, cvsd = cv$cvse))
    cv$scoring <- c(folds = max(cv$fold), new_scoring(
      cv[["type.measure"]] %||% "deviance", FALSE, alignment = "grid", stratify = needs_balance(family),
      choices = intersect(lambda_choices, names(cv))[1], pooled = family$survival
    ))
    cv[c("index", "lambda.1se", "by_alpha", "name")] <- list(
      cbind(Lambda = index), cv$lambda[index[2]], data.frame(alpha = path$alpha), "Cross-validated error"
    )
  }
  own <- startsWith(class(cv), "lariat_") & class(cv) != "lariat_fit"
  as_fit(cv, c(class(cv)[own], "lariat_tuned"), setdiff(class(cv)[!own], "lariat_fit"))
}

# What is missing takes its default. Robust and hinge losses were options of the Gaussian and binomial families.
upgrade_settings <- function(settings) {
  old <- settings[["family"]] %||% list(name = "gaussian")
  name <- if (isTRUE(old[["loss"]] %in% names(families()))) old$loss else old$name
  family <- as_family(name, options = old[setdiff(intersect(names(old), family_options), "name")])
  settings$family <- family_spec(family)
  settings$gain <- settings[["gain"]] %||% family$stops$gain
  p <- length(settings$factors)
  new_spec(p, changes = Filter(Negate(is.null), settings[names(settings) %in% names(default_spec(p))]))
}

# R picks a method before upgrade() can run. So those of each base class are also registered for the classes that
# lacked it in format 1.
format_1_classes <- list(
  lariat_tuned = tuned_classes,
  lariat_fit = paste0("lariat_", c(
    "path", "cv", "knots", "cv_knots", "ridge", "grid", "mvr", "spls", "cv_spls", "subsets", "mixed", "gee", "cv_gee"
  ))
)

# The lines of NAMESPACE that do so.
format_1_methods <- function(scope = environment(format_1_methods)) {
  pairs <- do.call(rbind, Map(function(base, classes) {
    verbs <- sub(paste0(".", base), "", ls(scope, pattern = sprintf("[.]%s$", base)), fixed = TRUE)
    expand.grid(verb = verbs, class = classes, base = base, stringsAsFactors = FALSE)
  }, names(format_1_classes), format_1_classes))
  methods <- paste(pairs$verb, pairs$class, sep = ".")
  pairs <- pairs[!duplicated(methods) & !methods %in% ls(scope), ]
  owner <- c(tidy = "generics", glance = "generics", augment = "generics", autoplot = "ggplot2", survfit = "survival")
  generic <- ifelse(pairs$verb %in% names(owner), paste0(owner[pairs$verb], "::", pairs$verb), pairs$verb)
  sprintf("S3method(%s,%s,%s.%s)", generic, pairs$class, pairs$verb, pairs$base)
}

#' @evalNamespace format_1_methods()
NULL
