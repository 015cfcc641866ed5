# The base class. Every fit inherits from `lariat_fit` and supplies the primitives below, on which the verbs are
# written once. `picks` are the arguments that say which models are meant, such as `s`, and `supplied` has the data.

# Our own classes go first and the peer's last.
as_fit <- function(fields, own, peer = NULL) {
  structure(without_surroundings(unclass(fields)), class = c(own, "lariat_fit", peer))
}

# The fit that this one wraps, as a cross-validation wraps the fit to all the data. Otherwise NULL.
inner_fit <- function(fit) UseMethod("inner_fit")

#' @export
inner_fit.default <- function(fit) NULL

# Completes `picks` with what the fit would choose, for its inner fit if it has one. `one` asks for a single model.
fit_choice <- function(fit, picks, one) UseMethod("fit_choice")

#' @export
fit_choice.default <- function(fit, picks, one) picks

# The set of models that `s` and the other picks name, by default those of predict(). The data frame `key` identifies
# them. They may bring their `df` and `deviance`.
fit_models <- function(fit, env = NULL, supplied = list(), ...) UseMethod("fit_models")

fit_input <- function(fit, env, supplied) UseMethod("fit_input")

#' @export
fit_input.default <- function(fit, env, supplied) recall_input(fit, env, supplied)

fit_family <- function(fit) UseMethod("fit_family")

#' @export
fit_family.default <- function(fit) family_in(list())

# The array from link_array(), for the rows of `input` or else of `newdata`.
fit_links <- function(fit, models, input, newdata = NULL) UseMethod("fit_links")

#' @export
fit_links.default <- function(fit, models, input, newdata = NULL) {
  if (!is.null(newdata)) {
    input <- new_rows(fit, newdata, "newdata")
    input$offset <- new_offset(fit$origin, input, NULL)
  }
  eta <- link_array(linear_predictor(input$x, models), predictor_count(models), input$offset)
  `dimnames<-`(eta, list(rownames(input$x), NULL, NULL))
}

# The degrees of freedom of each model, without its intercepts.
fit_df <- function(fit, models, input) UseMethod("fit_df")

#' @export
fit_df.default <- function(fit, models, input) models[["df"]] %||% diff(models$beta@p)

full_fit <- function(fit) {
  fit <- upgrade(fit)
  inner <- inner_fit(fit)
  if (is.null(inner)) fit else full_fit(inner)
}

has_intercept <- function(fit) fit$settings$intercept %||% fit$settings$center %||% fit$origin$blueprint$intercept

# What a verb needs of a fit, from the list of `arguments` that the user gave in `env`. The result has the innermost
# `fit`, its `family` and the `models`. Its `input` and `eta` are found only if they are used.
view_fit <- function(fit, env, arguments, one = FALSE) {
  force(env)
  arguments <- Filter(Negate(is.null), arguments)
  names <- names(arguments) %||% character(length(arguments))
  is_data <- names != "s" & !is.na(pmatch(names, input_arguments, duplicates.ok = TRUE))
  supplied <- match_options(arguments[is_data], input_arguments)
  picks <- arguments[!is_data]
  repeat {
    fit <- upgrade(fit)
    picks <- fit_choice(fit, picks, one)
    inner <- inner_fit(fit)
    if (is.null(inner)) break
    fit <- inner
  }
  models <- do.call(fit_models, c(list(fit, env, supplied), picks), quote = TRUE)
  view <- list2env(list(fit = fit, family = fit_family(fit), models = models))
  delayedAssign("input", fit_input(fit, env, supplied), assign.env = view)
  delayedAssign("eta", fit_links(fit, models, view$input), assign.env = view)
  view
}

# Applies a verb to the inner fit, as if from `env`.
on_inner_fit <- function(verb, fit, env, ...) {
  inner <- inner_fit(upgrade(fit)) %||% refuse_fit(deparse1(substitute(verb)), fit)
  call_from(verb, env, inner, ...)
}
