#' Sparse PLS discriminant analysis
#'
#' Classifies in two steps. [spls()] first finds a few components that predict the indicators of the classes, from
#' some of the predictors. A classifier is then fitted to those components. The arguments and the result are those of
#' `spls::splsda()`.
#'
#' @inheritParams spls
#' @param y Factor or vector of classes.
#' @param K Whole number of components.
#' @param eta Number from 0 up to but not including 1. Larger is sparser.
#' @param classifier Character string: `"lda"` for linear discriminant analysis, or `"logistic"`.
#' @param scale.x Logical: divide the predictors by their standard deviations?
#' @param ... For `splsda()`, other arguments of [spls()]. For the methods it must be empty.
#' @param object A fit from `splsda()`.
#' @param newx,newdata Matrix or data frame of new predictors. By default, the fit's own.
#' @param type Character string, `"fit"` or `"coefficient"`.
#' @param fit.type Character string: `"class"`, or `"response"` for probabilities.
#' @param x Numeric matrix or data frame of predictors, or a formula. See [lariat-input].
#' @return A list of class `lariat_splsda`, with the two steps `spls.fit` and `class.fit`, the selected columns `A`,
#'   their projection `W`, the components `T`, the scaled predictors `x` with their `meanx` and `normx`, the classes
#'   `y` and their names `groups`, and the arguments.
#'
#' `predict()` returns a factor, or the probability of the second of two classes, or a matrix with those of more.
#' `coef()` returns a matrix with the classifier's coefficients, carried over to the scaled predictors.
#' @references Chung, D. and Keles, S. (2010). Sparse partial least squares classification for high dimensional data.
#'   *Statistical Applications in Genetics and Molecular Biology* 9(1), article 17.
#' @seealso [spls()] for a numeric response, and [cross_validate()] for the error rate.
#' @examplesIf requireNamespace("MASS", quietly = TRUE)
#' fit <- splsda(Species ~ ., data = iris, K = 2, eta = 0.8)
#' fit
#' table(predict(fit), iris$Species)
#' @export
splsda <- function(x, y, K, eta, kappa = 0.5, classifier = c("lda", "logistic"), scale.x = TRUE, ..., formula, data,
                   subset, na.action) {
  input <- capture_input(environment(), parent.frame(), class_response)
  options <- c(given_options(environment(), spls_option_names), match_options(list(...), spls_option_names))
  options$select <- options$select %||% "simpls"
  new_splsda(input, list(options = options, classifier = check_choice(classifier, "classifier")), match.call())
}

new_splsda <- function(input, settings, call) {
  classes <- colnames(input$y)
  y <- factor(classes[max.col(input$y, "first")], classes)
  indicators <- if (length(classes) == 2) replace(input, "y", list(input$y[, 2, drop = FALSE])) else input
  first <- new_spls(indicators, spls_settings(settings$options, indicators), NULL)
  if (length(first$A) == 0) fail("No predictor is related to the classes.")
  components <- first$x[, first$A, drop = FALSE] %*% first$projection
  colnames(components) <- numbered("T", ncol(components))
  fit <- c(
    list(spls.fit = first, class.fit = fit_classifier(components, y, settings$classifier)),
    first[c("eta", "K", "kappa")], list(T = components, W = first$projection), first[c("A", "x", "meanx", "normx")],
    list(
      y = y, groups = classes, ngroups = length(classes), classifier = settings$classifier, classnames = classes,
      call = call, na.action = input$na.action, format_version = format_version,
      settings = c(settings[c("options", "classifier")], intercept = TRUE), origin = first$origin
    )
  )
  fit$origin$tss <- -2 * sum(y_log_y(tabulate(y))) + 2 * y_log_y(length(y))
  as_fit(fit, "lariat_splsda", "splsda")
}

fit_classifier <- function(components, y, classifier) {
  rows <- data.frame(y, components)
  formula <- stats::as.formula("y ~ .", baseenv())
  if (classifier == "lda") {
    require_peer("MASS")
    MASS::lda(components, y)
  } else if (nlevels(y) == 2) {
    stats::glm(formula, stats::binomial(), rows)
  } else {
    require_peer("nnet")
    nnet::multinom(formula, rows, trace = FALSE)
  }
}

# Either classifier is linear in the components. This has the intercept and slopes of each class's log-odds.
classifier_logits <- function(classifier) {
  if (!inherits(classifier, "lda")) {
    return(cbind(0, if (inherits(classifier, "glm")) coef(classifier) else t(coef(classifier))))
  }
  centres <- classifier$means %*% classifier$scaling
  rbind(log(classifier$prior) - rowSums(centres^2) / 2, tcrossprod(classifier$scaling, centres))
}

# From slopes on the components to slopes on all the scaled predictors.
on_predictors <- function(fit, slopes) {
  all <- matrix(0, ncol(fit$x), ncol(slopes), dimnames = list(colnames(fit$x), colnames(slopes)))
  all[fit$A, ] <- fit$W %*% slopes
  all
}

#' @export
fit_models.lariat_splsda <- function(fit, env, supplied, ...) {
  check_no_dots(...)
  logits <- classifier_logits(fit$class.fit)
  if (fit$ngroups == 2) logits <- logits[, 2, drop = FALSE] - logits[, 1]
  beta <- on_predictors(fit, logits[-1, , drop = FALSE]) / fit$normx
  models <- models_of(rbind(logits[1, ] - drop(fit$meanx %*% beta), beta))
  c(models, list(lambda = 0, labels = "1", key = data.frame(K = fit$K), df = ncol(fit$W) * (fit$ngroups - 1)))
}

#' @export
fit_input.lariat_splsda <- function(fit, env, supplied) {
  recall_input(fit, env, supplied, response_reader(fit_family(fit), fit$classnames))
}

#' @export
fit_family.lariat_splsda <- function(fit) {
  resolve_family(list(family = if (fit$ngroups == 2) "binomial" else "multinomial"))
}

#' @export
learner.lariat_splsda <- function(fit, env, supplied) {
  train <- function(input) fit_models(new_splsda(input, fit$settings, NULL))
  path_learner(fit, fit_input(fit, env, supplied), list(K = fit$K), train)
}

#' @rdname splsda
#' @export
predict.lariat_splsda <- function(object, newx = newdata, type = c("fit", "coefficient"),
                                  fit.type = c("class", "response"), ..., newdata = NULL) {
  check_no_dots(...)
  if (check_choice(type, "type") == "coefficient") {
    return(coef(object))
  }
  models <- fit_models(upgrade(object))
  if (is.matrix(newx) && ncol(newx) == length(object$A) && ncol(newx) < ncol(object$x)) {
    newx <- `[<-`(matrix(0, nrow(newx), ncol(object$x)), , object$A, newx)
  }
  own <- if (is.null(newx)) list(x = t(t(object$x) * object$normx + object$meanx))
  chances <- class_probabilities(fit_links(object, models, own, newx), fit_family(object))
  if (check_choice(fit.type, "fit.type") == "class") {
    return(factor(object$groups[likeliest_class(chances)], object$groups))
  }
  if (object$ngroups == 2) chances[, 2, 1] else matrix(chances, nrow(chances), dimnames = list(NULL, object$groups))
}

#' @rdname splsda
#' @export
coef.lariat_splsda <- function(object, ...) {
  check_no_dots(...)
  if (upgrade(object)$classifier == "lda") {
    return(on_predictors(object, object$class.fit$scaling))
  }
  logits <- classifier_logits(object$class.fit)[, -1, drop = FALSE]
  colnames(logits) <- sprintf("class %s vs. %s", object$groups[1], object$groups[-1])
  rbind(`(Intercept)` = logits[1, ], on_predictors(object, logits[-1, , drop = FALSE]))
}

#' @export
print.lariat_splsda <- function(x, ...) {
  check_print_dots(...)
  print(replace(upgrade(x)$spls.fit, "call", list(x$call)))
  classifier <- if (x$classifier == "lda") "Linear discriminant analysis" else "Logistic regression"
  print_note("%s on the components tells %d classes apart.", classifier, x$ngroups)
  invisible(x)
}
