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
  if (inherits(object, c("lariat_path", "lariat_penalised", "lariat_cv", "lariat_cv_penalised")) && is_outdated(object)) {
    object <- upgrade_paths(object)
  }
  invisible(object)
}

# The fields in which one fit holds another.
nested_fields <- c("glmnet.fit", "gglasso.fit", "fit", "path", "relaxed")

nested_fits <- function(object) Filter(function(part) !is.null(part[["format_version"]]), .subset(object, nested_fields))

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
  replace(object, "format_version", format_version)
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

# Objects of format 1 lack the base class, so its methods are registered for their classes too.
format_1_classes <- paste0("lariat_", c(
  "path", "cv", "knots", "cv_knots", "ridge", "grid", "mvr", "spls", "cv_spls", "subsets", "mixed", "gee", "cv_gee"
))

# The lines of NAMESPACE that do so.
format_1_methods <- function(scope = environment(format_1_methods)) {
  methods <- ls(scope, pattern = "[.]lariat_fit$")
  pairs <- expand.grid(verb = sub("[.]lariat_fit$", "", methods), class = format_1_classes, stringsAsFactors = FALSE)
  pairs <- pairs[!paste(pairs$verb, pairs$class, sep = ".") %in% ls(scope), ]
  generic <- sub("^(tidy|glance|augment)$", "generics::\\1", sub("^autoplot$", "ggplot2::autoplot", pairs$verb))
  sprintf("S3method(%s,%s,%s.lariat_fit)", generic, pairs$class, pairs$verb)
}

#' @evalNamespace format_1_methods()
NULL
