# The learners "regr.lariat" and "classif.lariat" for mlr3, which are registered once both packages are loaded.

register_learners <- function(...) {
  # Earlier versions describe a learner's weights differently.
  if (utils::packageVersion("mlr3") >= "1.0.0") {
    for (type in c("regr", "classif")) mlr3::mlr_learners$add(paste0(type, ".lariat"), learner_class(type))
  }
}

# The arguments of lariat() that a learner offers, and the `s` of its predictions.
learner_parameters <- function(type) {
  number <- function(...) paradox::p_dbl(..., tags = "train")
  whole <- function(...) paradox::p_int(..., tags = "train")
  flag <- function(default) paradox::p_lgl(default = default, tags = "train")
  choice <- function(levels) paradox::p_fct(levels, default = levels[1], tags = "train")
  anything <- paradox::p_uty(tags = "train")
  shared <- list(
    penalty = choice(names(penalties)), alpha = number(0, 1, default = 1),
    concavity = number(0), within = number(0, 1, default = 0.5), lambda = number(0), folds = whole(2, default = 10),
    repeats = whole(1, default = 1), nlambda = whole(1, default = 100), lambda.min.ratio = number(0, 1),
    standardize = flag(TRUE), intercept = flag(TRUE), relax = flag(FALSE), groups = anything, force = anything,
    penalty.factor = anything, lower.limits = anything, upper.limits = anything,
    s = paradox::p_dbl(0, special_vals = as.list(lambda_choices), default = "lambda.min", tags = "predict")
  )
  offered <- Filter(function(family) !family$survival, families()[model_families()])
  has_classes <- vapply(offered, `[[`, NA, "has_classes")
  is_regression <- !has_classes & !vapply(offered, `[[`, NA, "several")
  measure <- function(offered) choice(union("deviance", unlist(lapply(offered, `[[`, "measures"))))
  own <- if (type == "regr") {
    list(
      family = choice(names(offered)[is_regression]), measure = measure(offered[is_regression]),
      power = number(1, 2, default = 1.5), tau = number(0, 1, default = 0.5), delta = number(0)
    )
  } else {
    list(
      measure = measure(offered[has_classes]), stratify = flag(FALSE),
      type.multinomial = choice(c("ungrouped", "grouped"))
    )
  }
  do.call(paradox::ps, c(shared, own))
}

# R6 gives each method its own `self`, `private` and `super`.
learner_class <- function(type, self = NULL, private = NULL, super = NULL) {
  is_regression <- type == "regr"
  parent <- if (is_regression) mlr3::LearnerRegr else mlr3::LearnerClassif
  R6::R6Class(
    if (is_regression) "LearnerRegrLariat" else "LearnerClassifLariat", inherit = parent,
    public = list(
      initialize = function() {
        super$initialize(
          id = paste0(type, ".lariat"), param_set = learner_parameters(type),
          predict_types = c("response", if (!is_regression) "prob"),
          feature_types = c("logical", "integer", "numeric", "character", "factor", "ordered"),
          properties = c("weights", "importance", "selected_features", if (!is_regression) c("twoclass", "multiclass")),
          packages = "lariat", label = "Penalised regression", man = "lariat::lariat-frameworks"
        )
      },
      importance = function() sort(feature_sizes(self), decreasing = TRUE),
      selected_features = function() names(which(feature_sizes(self) > 0))
    ),
    private = list(
      .train = function(task) {
        train_learner(task, private$.get_weights(task), self$param_set$get_values(tags = "train"))
      },
      .predict = function(task) predict_learner(self, task)
    )
  )
}

# A given `lambda` is fitted without cross-validation. Otherwise folds keep the task's groups together.
train_learner <- function(task, weights, options) {
  data <- list(x = with_declared_levels(as.data.frame(task$data(cols = task$feature_names))), y = task$truth())
  data$weights <- weights
  if (is.factor(data$y)) options$family <- caret_family(droplevels(data$y))
  if (!is.null(options[["lambda"]])) {
    if (!is.null(options[["folds"]])) warn("`folds` has no effect with a given `lambda`.")
    options["folds"] <- list(NULL)
  } else {
    data$id <- task$groups$group
  }
  eval(as.call(c(quote(lariat), lapply(stats::setNames(nm = names(data)), as.name), options)), data, topenv())
}

predict_learner <- function(learner, task) {
  x <- as.data.frame(task$data(cols = task$feature_names))
  s <- learner$param_set$values[["s"]]
  if (learner$predict_type == "response") {
    values <- predict(learner$model, x, s, if (learner$task_type == "regr") "response" else "class")
    return(list(response = as.vector(values)))
  }
  chances <- predict(learner$model, x, s)
  if (!is.matrix(chances)) chances <- `colnames<-`(cbind(1 - chances, chances), learner$model$path$classnames)
  list(prob = as.matrix(caret_shape(chances, task$class_names)))
}

# The length of each feature's standardised coefficients, over its columns and the classes.
feature_sizes <- function(learner) {
  fit <- learner$model %||% fail("Train the learner first.")
  view <- view_fit(fit, NULL, list(s = learner$param_set$values[["s"]]), one = TRUE)
  squares <- (coefficient_norms(view$models)[, 1] * view$fit$origin$x_spread)^2
  features <- learner$state$feature_names
  owner <- column_owners(view$fit$origin$blueprint) %||% seq_along(features)
  stats::setNames(sqrt(vapply(split(squares, factor(owner, seq_along(features))), sum, 0)), features)
}
