# The engine "lariat" for parsnip, which is registered once both packages are loaded.

parsnip_models <- list(
  linear_reg = list(family = "gaussian", mode = "regression", types = "numeric"),
  poisson_reg = list(family = "poisson", mode = "regression", types = "numeric"),
  logistic_reg = list(family = "binomial", mode = "classification", types = c("class", "prob")),
  multinom_reg = list(family = "multinomial", mode = "classification", types = c("class", "prob")),
  proportional_hazards = list(
    family = "cox", mode = "censored regression", types = c("linear_pred", "survival", "time"),
    defaults = list(cox.ties = "efron")
  )
)

register_engines <- function(...) {
  for (model in names(parsnip_models)) {
    if (!"lariat" %in% parsnip::get_from_env(model)$engine) register_engine(model, parsnip_models[[model]])
  }
}

register_engine <- function(model, facts) {
  parsnip::set_model_engine(model, facts$mode, "lariat")
  parsnip::set_dependency(model, "lariat", "lariat", facts$mode)
  parsnip::set_model_arg(model, "lariat", "penalty", "lambda", list(pkg = "dials", fun = "penalty"), TRUE)
  parsnip::set_model_arg(model, "lariat", "mixture", "alpha", list(pkg = "dials", fun = "mixture"), FALSE)
  # A Cox model takes the formula itself, which may have strata.
  by_formula <- facts$family == "cox"
  reading <- if (by_formula) {
    list(interface = "formula", protect = c("x", "y", "weights"), data = c(formula = "x", data = "y"))
  } else {
    list(interface = "matrix", protect = c("x", "y", "weights"))
  }
  parsnip::set_fit(model, facts$mode, "lariat", c(reading, list(
    func = c(pkg = "lariat", fun = "engine_fit"), defaults = c(list(family = facts$family), facts$defaults)
  )))
  parsnip::set_encoding(model, facts$mode, "lariat", list(
    predictor_indicators = if (by_formula) "none" else "traditional", compute_intercept = !by_formula,
    remove_intercept = !by_formula, allow_sparse_x = !by_formula
  ))
  for (type in c(facts$types, "raw")) {
    own <- switch(type,
      raw = NULL, numeric = , prob = list(type = "response"), linear_pred = list(type = "link"),
      survival = list(type = type, times = quote(eval_time)), list(type = type)
    )
    parsnip::set_pred(model, facts$mode, "lariat", type, list(
      pre = NULL, post = parsnip_shape(type), func = c(fun = "predict"),
      args = c(list(object = quote(object$fit), newx = quote(new_data)), own)
    ))
  }
}

# A function that turns what predict() gives into what parsnip wants.
parsnip_shape <- function(type) {
  switch(type,
    numeric = , class = , linear_pred = , time = function(values, object) as.vector(values),
    survival = function(values, object) {
      nested_rows(list(.eval_time = attr(values, "times")), list(.pred_survival = as.vector(values)), nrow(values))
    },
    prob = function(values, object) {
      if (is.matrix(values)) values <- c(1 - values, values)
      as_table(matrix(values, ncol = length(object$fit$classnames), dimnames = list(NULL, object$fit$classnames)))
    }
  )
}

#' @rawNamespace S3method(predict, "_lariat_engine", predict_at_penalty)
predict_at_penalty <- function(object, new_data, type = NULL, opts = list(), penalty = NULL, ...) {
  if (!is.null(penalty)) {
    object$fit <- as_engine(solved_at(object$fit, check_number(penalty, "penalty", lower = 0)), object$fit$engine)
  }
  parsnip::predict.model_fit(object, new_data, type, opts, ...)
}

# In tidymodels a larger prediction means a longer life, unless `increasing` is FALSE.
#' @rawNamespace S3method(parsnip::predict_linear_pred, "_lariat_engine", predict_signed_link)
predict_signed_link <- function(object, new_data, increasing = TRUE, ...) {
  link <- parsnip::predict_linear_pred.model_fit(object, new_data, ...)
  if (check_flag(increasing, "increasing") && family_of(object$fit)$survival) -link else link
}

#' @rawNamespace S3method(parsnip::multi_predict, "_lariat_engine", predict_penalties)
predict_penalties <- function(object, new_data, type = NULL, penalty = NULL, ..., eval_time = NULL, increasing = TRUE) {
  check_no_dots(...)
  fit <- object$fit
  types <- if (is.null(fit$classnames)) "numeric" else c("class", "prob")
  type <- check_choice(type, "type", if (family_of(fit)$survival) c("time", "survival", "linear_pred") else types)
  penalty <- sort(unique(penalty %||% fit$lambda))
  values <- engine_predictions(fit, parsnip::prepare_data(object, new_data), penalty, type, eval_time)
  keys <- list(penalty = penalty)
  if (type == "survival") {
    keys <- list(penalty = rep(penalty, each = length(eval_time)), .eval_time = rep(eval_time, length(penalty)))
  }
  columns <- switch(type,
    numeric = list(.pred = unlist(values)), time = list(.pred_time = unlist(values)),
    survival = list(.pred_survival = unlist(values)),
    linear_pred = list(.pred_linear_pred = unlist(values) * if (check_flag(increasing, "increasing")) -1 else 1),
    class = list(.pred_class = factor(unlist(values), object$lvl)),
    prob = stats::setNames(as.data.frame(do.call(rbind, values)), paste0(".pred_", fit$classnames))
  )
  nested_rows(keys, columns, NROW(values[[1]]))
}

# A table whose `.pred` has a table for each of n rows, with the `keys` and that row's entries of the `columns`. Those
# have all the rows for each key in turn.
nested_rows <- function(keys, columns, n) {
  empty <- tibble_of(list2DF(keys))
  by_row <- lapply(seq_len(n), function(i) {
    own <- c(keys, lapply(columns, function(column) unname(column[i + n * (seq_len(nrow(empty)) - 1)])))
    `attributes<-`(own, replace(attributes(empty), "names", list(names(own))))
  })
  tibble_of(list2DF(list(.pred = by_row)))
}
