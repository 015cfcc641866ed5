# The engine "lariat" for parsnip, which is registered once both packages are loaded.

parsnip_models <- list(
  linear_reg = list(family = "gaussian", mode = "regression", types = "numeric"),
  poisson_reg = list(family = "poisson", mode = "regression", types = "numeric"),
  logistic_reg = list(family = "binomial", mode = "classification", types = c("class", "prob")),
  multinom_reg = list(family = "multinomial", mode = "classification", types = c("class", "prob"))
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
  parsnip::set_fit(model, facts$mode, "lariat", list(
    interface = "matrix", protect = c("x", "y", "weights"), func = c(pkg = "lariat", fun = "engine_fit"),
    defaults = list(family = facts$family)
  ))
  parsnip::set_encoding(model, facts$mode, "lariat", list(
    predictor_indicators = "traditional", compute_intercept = TRUE, remove_intercept = TRUE, allow_sparse_x = TRUE
  ))
  for (type in c(facts$types, "raw")) {
    parsnip::set_pred(model, facts$mode, "lariat", type, list(
      pre = NULL, post = parsnip_shape(type), func = c(fun = "predict"),
      args = c(
        list(object = quote(object$fit), newx = quote(new_data)),
        if (type != "raw") list(type = if (type == "class") "class" else "response")
      )
    ))
  }
}

# A function that turns what predict() gives into what parsnip wants.
parsnip_shape <- function(type) {
  switch(type,
    numeric = , class = function(values, object) as.vector(values),
    prob = function(values, object) {
      if (is.matrix(values)) values <- c(1 - values, values)
      as_table(matrix(values, ncol = length(object$fit$classnames), dimnames = list(NULL, object$fit$classnames)))
    }
  )
}

#' @rawNamespace S3method(predict, "_lariat_engine", predict_at_penalty)
predict_at_penalty <- function(object, new_data, type = NULL, opts = list(), penalty = NULL, ...) {
  if (!is.null(penalty)) object$fit <- solved_at(object$fit, check_number(penalty, "penalty", lower = 0))
  parsnip::predict.model_fit(object, new_data, type, opts, ...)
}

#' @rawNamespace S3method(parsnip::multi_predict, "_lariat_engine", predict_penalties)
predict_penalties <- function(object, new_data, type = NULL, penalty = NULL, ...) {
  check_no_dots(...)
  fit <- object$fit
  type <- check_choice(type, "type", if (is.null(fit$classnames)) "numeric" else c("class", "prob"))
  penalty <- sort(unique(penalty %||% fit$lambda))
  values <- engine_predictions(fit, parsnip::prepare_data(object, new_data), penalty, type)
  columns <- switch(type,
    numeric = list(.pred = unlist(values)),
    class = list(.pred_class = factor(unlist(values), object$lvl)),
    prob = stats::setNames(as.data.frame(do.call(rbind, values)), paste0(".pred_", fit$classnames))
  )
  n <- NROW(values[[1]])
  empty <- tibble_of(data.frame(penalty = penalty))
  by_row <- lapply(seq_len(n), function(i) {
    own <- c(list(penalty = penalty), lapply(columns, `[`, i + n * (seq_along(penalty) - 1)))
    `attributes<-`(own, replace(attributes(empty), "names", list(names(own))))
  })
  tibble_of(list2DF(list(.pred = by_row)))
}
