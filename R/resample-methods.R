# What every cross-validation of a path answers. R/resample-result.R describes the class.

#' @export
inner_fit.lariat_tuned <- function(fit) fit[["path"]]

#' @export
fit_choice.lariat_tuned <- function(fit, picks, one) choose_tuned(fit, picks)

# Puts numbers in the place of `s` and `gamma`, if they are missing or name a choice.
choose_tuned <- function(fit, picks) {
  relaxed <- fit[["relaxed"]]
  s <- picks[["s"]] %||% fit$scoring$choices[1]
  if (is.character(s)) s <- unlist((relaxed %||% fit)[check_choice(s, "s", lambda_choices)])
  gamma <- picks[["gamma"]]
  if (!is.null(relaxed) && !is.numeric(gamma)) {
    default <- sub("lambda", "gamma", c(intersect(names(s), lambda_choices), fit$scoring$choices)[1])
    gamma <- relaxed[[check_choice(gamma %||% default, "gamma", c("gamma.1se", "gamma.min"))]]
  }
  picks$s <- s
  picks$gamma <- if (!is.character(gamma)) gamma
  picks
}

at_chosen_lambda <- function(verb, cv, s, env, ..., named = TRUE) {
  cv <- upgrade(cv)
  picks <- fit_choice(cv, list(s = s, ...), FALSE)
  picks <- Filter(Negate(is.null), picks)
  if (!named) picks$s <- unname(picks$s)
  do.call(verb, c(list(full_fit(cv)), picks), envir = env)
}

# A row for lambda.min and one for lambda.1se.
chosen_rows <- function(cv) {
  relaxed <- cv[["relaxed"]]
  index <- relaxed$index %||% cbind(cv$index, 1)
  curves <- if (is.null(relaxed)) list(cv$cv) else lapply(relaxed$statlist, curve_table)
  at <- function(name) unname(mapply(function(k, g) curves[[g]][[name]][k], index[, 1], index[, 2]))
  table <- data.frame(
    Lambda = at("lambda"), Index = index[, 1], Measure = at("error"), SE = at("se"), Nonzero = at("df"),
    row.names = rownames(index)
  )
  if (is.null(relaxed)) table else cbind(Gamma = relaxed$gamma[index[, 2]], table)
}

#' @export
learner.lariat_tuned <- function(fit, env, supplied) {
  fit <- upgrade(fit)
  cv_learner(fit, path_input(full_fit(fit), env, supplied), fit$scoring$choices)
}

# Each training set chooses its own lambdas, and gives a model for each of the `choices`.
cv_learner <- function(fit, input, choices) {
  main <- full_fit(fit)
  family <- family_of(main)
  scoring <- replace(fit$scoring, c("keep", "parallel", "keeps_paths"), FALSE)
  alpha <- fit$by_alpha$alpha
  deal <- function(input) inner_folds(input, scoring$folds, stratify = scoring$stratify, family = family)
  c(deal = deal, path_learner(main, input, list(model = choices), function(input) {
    settings <- revise(fold_settings(main, input), alpha = alpha)
    tune <- if (is.null(settings$pilot)) run_cv else tune_adaptive
    tuned <- tune(input, settings, input$inner, suppressWarnings(suit_folds(scoring, input$inner, family)))
    chosen <- chosen_rows(tuned)[sub("lambda.", "", choices, fixed = TRUE), ]
    bind_models(lapply(seq_along(choices), function(k) {
      take_models(relaxed_models(tuned$path, chosen$Gamma[k]), chosen$Index[k])
    }))
  }))
}
