# Recognises the data of a fit of format 1, whose computed columns, such as poly(a, 2), may differ in their last bits.

# Such a fit has no `raw`. The constants of its bases are found afresh, and its columns are compared with what it kept.
has_same_columns <- function(fit, input, is_supplied) {
  origin <- fit$origin
  terms <- input$blueprint$terms
  if (!is.null(origin[["raw"]]) || is.null(input$origin[["raw"]]$x)) {
    return(FALSE)
  }
  afresh <- evaluate_terms(`attr<-`(terms, "predvars", NULL), input$given_data, list())
  constants <- function(terms) rapply(lapply(attr(terms, "predvars"), as.list), as.double, c("numeric", "integer"))
  if (!is_within_rounding(constants(terms), constants(attr(afresh, "terms")))) {
    return(FALSE)
  }
  if (!is.null(origin$x_spread)) {
    moments <- core_spreads(input$x, row_weights(input), runtime_settings())
    return(all(abs(c(moments$x_mean - origin$x_mean, moments$x_spread - origin$x_spread)) <= 1e-9 * origin$x_spread))
  }
  # On the machine that made the fit, the fresh bases have the same bits.
  direct <- input$variables[-seq_along(afresh)]
  x <- arranged(code_frame(input$blueprint, afresh[input$rows, , drop = FALSE], direct), input$blueprint)
  core_inspect(x, runtime_settings())$fingerprint == origin$fingerprint[["x"]] || has_same_rows(fit, input, is_supplied)
}

# Three kinds of fit kept no moments. Sparse PLS kept its scaled predictors, and the others their linear predictor,
# which says nothing about a column without a coefficient.
has_same_rows <- function(fit, input, is_supplied) {
  if (inherits(fit, "lariat_spls")) {
    return(is_within_rounding(scale(as.matrix(input$x), fit$meanx, fit$normx), fit$x))
  }
  if (inherits(fit, "lariat_mixed")) {
    beta <- fit$beta[, fit$best]
    is_same <- is_within_rounding(mixed_link(fit, input), fit$fitted.values)
  } else {
    models <- gee_models(fit$coefficients)
    beta <- models$beta[, 1]
    is_same <- is_within_rounding(drop(linear_predictor(input$x, models)) + input$offset %||% 0, fit$linear.predictors)
  }
  if (is_same && any(beta == 0)) {
    # Data that the user passes may differ from the fit's.
    if (is_supplied) {
      return(FALSE)
    }
    warn(
      "The data gives the fitted values of this saved fit, which cannot tell whether %s changed. %s",
      enumerate(fit$origin$blueprint$names[beta == 0], "`"), "To confirm the data, pass it as `data`."
    )
  }
  is_same
}
