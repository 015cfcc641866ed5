#' Assess predictions on test data
#'
#' `assess.glmnet()` gives every measure of [glmnet.measures()] for the family.
#' `confusion.glmnet()` counts predicted against true classes, and `roc.glmnet()` gives the ROC curve
#' of a binomial model.
#'
#' @param object A fit from [glmnet()] or [cv.glmnet()]. Or a numeric matrix or array of linear
#'   predictors, such as `fit.preval` from [cv.glmnet()].
#' @param newx Matrix or data frame of predictors, needed with a fit.
#' @param newy The response, in any form that the family takes.
#' @param weights Numeric vector of weights for the rows, or `NULL`.
#' @param family Character string or family object, needed with linear predictors. A fit has its own.
#' @param ... Arguments for [glmnet-methods], such as `s` and `newoffset`.
#' @param x A confusion table.
#' @param digits Whole number of significant digits.
#' @return `assess.glmnet()` returns a named list of numeric vectors, with a value for each model. A
#'   Cox deviance is the total over the rows. `confusion.glmnet()` returns a table, and `roc.glmnet()`
#'   a data frame with the columns `FPR` and `TPR`. For several models they return a list of those.
#' @seealso [cv.glmnet()] estimates these measures without test data. `vignette("families", "lariat")` has an example.
#' @examples
#' x <- as.matrix(MASS::Pima.tr[-8])
#' fit <- glmnet(x, MASS::Pima.tr$type, family = "binomial")
#' test <- as.matrix(MASS::Pima.te[-8])
#' unlist(assess.glmnet(fit, test, MASS::Pima.te$type, s = 0.02))
#' confusion.glmnet(fit, test, MASS::Pima.te$type, s = 0.02)
#' plot(roc.glmnet(fit, test, MASS::Pima.te$type, s = 0.02), type = "l")
#' @export
assess.glmnet <- function(object, newx = NULL, newy, weights = NULL,
                          family = c("gaussian", "binomial", "poisson", "multinomial", "cox", "mgaussian"), ...) {
  if (!missing(family)) warn_of_other_family(object, family)
  test <- read_test(object, newx, newy, weights, if (!missing(family)) family else "gaussian", parent.frame(), ...)
  family <- test$family
  lapply(stats::setNames(nm = family$measures), function(measure) {
    values <- if (is_joint(measure, family)) {
      joint_measure(measure, test$y, predictor_of(test$eta, 1), test$weights, family)
    } else {
      losses <- row_losses(measure, test, test$eta, family)
      stats::setNames(colSums(test$weights * losses) / sum(test$weights), test$labels)
    }
    structure(values, measure = unname(measure_name(measure, family)))
  })
}

#' @rdname assess.glmnet
#' @export
confusion.glmnet <- function(object, newx = NULL, newy, family = c("binomial", "multinomial"), ...) {
  if (!missing(family)) warn_of_other_family(object, family)
  test <- read_test(object, newx, newy, NULL, if (!missing(family)) family else "binomial", parent.frame(), ...)
  if (!test$family$has_classes) fail("A confusion table needs a binomial, multinomial or ordinal model.")
  classes <- colnames(test$y)
  chosen <- likeliest_class(class_probabilities(test$eta, test$family))
  per_model(test, function(k) {
    counts <- rowsum(test$y * test$weights, chosen[, k])
    if (all(counts == round(counts))) storage.mode(counts) <- "integer"
    dimnames(counts) <- list(Predicted = classes[sort(unique(chosen[, k]))], True = classes)
    structure(counts, class = c("lariat_confusion", "confusion.table", "table"))
  })
}

#' @rdname assess.glmnet
#' @export
print.lariat_confusion <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  check_print_dots(...)
  counts <- unclass(x)
  right <- sum(counts[cbind(rownames(counts), rownames(counts))])
  print(stats::addmargins(as.table(counts), FUN = list(Total = sum), quiet = TRUE))
  cat("\n Percent Correct: ", format(round(right / sum(counts), digits)), "\n")
  invisible(x)
}

#' @rdname assess.glmnet
#' @export
roc.glmnet <- function(object, newx = NULL, newy, ...) {
  test <- read_test(object, newx, newy, NULL, "binomial", parent.frame(), ...)
  if (!test$family$binary) fail("An ROC curve needs a binomial model.")
  per_model(test, function(k) {
    counts <- unname(rowsum(test$y * test$weights, -test$eta[, 1, k]))
    data.frame(FPR = cumsum(counts[, 1]) / sum(counts[, 1]), TPR = cumsum(counts[, 2]) / sum(counts[, 2]))
  })
}

per_model <- function(test, use) {
  results <- lapply(stats::setNames(seq_len(dim(test$eta)[3]), test$labels), use)
  if (length(results) == 1) results[[1]] else results
}

# The array `eta` of a fit or of given predictions, with the `labels` of its models, `family` and `classes`.
test_predictions <- function(object, newx, family, env, ...) {
  if (is.numeric(object)) {
    check_no_dots(...)
    family <- resolve_family(list(family = family))
    several <- family$several
    classes <- attr(object, "classnames") %||% if (several) colnames(object)
    if (is.matrix(object) && several) dim(object) <- c(dim(object), 1)
    return(list(eta = object, family = family, classes = classes))
  }
  if (inherits(object, "lariat_model")) {
    picks <- Filter(Negate(is.null), fit_choice(upgrade(object), list(...), FALSE))
    return(do.call(test_predictions, c(list(object$path, newx, family, env), picks)))
  }
  if (!inherits(object, c("glmnet", "cv.glmnet"))) {
    fail("`object` must be a fit from lariat() or glmnet(), or a matrix of predictions, not %s.", describe(object))
  }
  fit <- object$glmnet.fit %||% object
  eta <- do.call(
    stats::predict, c(list(object, newx = newx, ...), if (is_ours(fit)) list(type = all_predictors)), envir = env
  )
  list(eta = eta, family = family_of(fit), classes = fit$classnames %||% if (is.list(fit$beta)) names(fit$beta))
}

read_test <- function(object, newx, newy, weights, family, env, ...) {
  test <- test_predictions(object, newx, family, env, ...)
  eta <- if (is.null(dim(test$eta))) as.matrix(test$eta) else test$eta
  test$labels <- dimnames(eta)[[length(dim(eta))]]
  test$eta <- if (is.matrix(eta)) link_array(eta + 0, 1) else eta
  if (anyNA(eta)) {
    rows <- which(rowSums(is.na(eta)) > 0)
    fail(
      "%s have no prediction, starting with row %d. Drop those with missing values.", counted(length(rows), "row"),
      rows[1]
    )
  }
  y <- test_response(newy, test)
  input <- check_test_rows(predictor_of(test$eta, 1), y, weights, "newy")
  if (test$family$several && ncol(y) != ncol(test$eta)) {
    fail("`newy` has %d classes or responses, but the predictions have %d.", ncol(y), ncol(test$eta))
  }
  c(test, observed(input, test$family))
}

# The response, with its classes or columns in the order of the predictions wherever both have names.
test_response <- function(newy, test) {
  classes <- test$classes
  if (is.null(classes) && test$family$binary && nlevels(newy) == 2) classes <- levels(newy)
  if (NCOL(newy) > 1 && !anyDuplicated(classes) && ncol(newy) == length(classes) && setequal(colnames(newy), classes)) {
    # A family object takes its successes first.
    newy <- newy[, if (is_binomial_object(test$family)) rev(classes) else classes, drop = FALSE]
  }
  response_reader(test$family, classes)(newy, "newy")
}

check_test_rows <- function(eta, y, weights, name) {
  if (NROW(y) != nrow(eta)) fail("`%s` has %d rows but there are %d predictions.", name, NROW(y), nrow(eta))
  input <- list(x = eta, y = y, rows = seq_len(nrow(eta)))
  inspect_values(y, name, input, runtime_settings())
  if (!is.null(weights)) {
    input$weights <- numeric_vector(weights, "weights")
    inspect_values(input$weights, "weights", input, runtime_settings())
    check_weights(input)
  }
  input
}

# Scripts often repeat the family of the fit, so only another one is reported.
warn_of_other_family <- function(object, family) {
  if (!inherits(object, c("glmnet", "cv.glmnet")) || !is.character(family) || length(family) != 1) {
    return(invisible())
  }
  own <- family_of(object$glmnet.fit %||% object)
  if (!any(startsWith(c(own$name, own$glm$family), family))) warn("`family` has no effect on a fit, which has its own.")
}
