#' Stepwise selection
#'
#' Adds and drops one term at a time while that improves a criterion. `stepwise()` takes the
#' arguments of [stats::step()], follows the same path, prints the same trace and returns the same
#' model. `stepAIC()` is the spelling of the MASS package.
#'
#' A term is a whole factor or interaction, and is never dropped while an interaction that contains it
#' remains.
#'
#' @section Criteria:
#' | `criterion` | What is minimised |
#' | --- | --- |
#' | `"AIC"` | [stats::extractAIC()], with `k` for each coefficient |
#' | `"BIC"` | the same with `k = log(n)` |
#' | `"AICc"`, `"EBIC"` | AIC and BIC with the extra terms in [criteria()] |
#' | `"Cp"` | Mallows's Cp, with the error variance `scale` or else that of the largest model |
#' | `"adjR2"` | minus the adjusted \eqn{R^2} |
#' | `"LOO"` | the mean squared leave-one-out error |
#' | `"CV"` | the mean squared error of the held-out `folds`, or for a `glm` their mean deviance |
#' | `"F"` | nothing: terms are tested |
#'
#' With `"F"`, the least significant term goes if its p-value is above `p_out`. Otherwise the most
#' significant comes in if its p-value is below `p_in`. The table `anova` then has the test of each step.
#'
#' `"Cp"`, `"adjR2"` and `"LOO"` are for linear models. For binomial and Poisson models, `"F"` uses
#' likelihood-ratio tests. The p-values of the chosen model ignore the search; [cross_validate()]
#' gives an honest error.
#'
#' @section Differences from step:
#' * Rows that are incomplete in any term of the scope are dropped from every model, with a message.
#' * No model is tried that would leave no residual degrees of freedom.
#' * For the Gamma and inverse Gaussian families, a step that was expected to lower the AIC can raise it. Both functions
#'   then stop at that model, but only lariat lists the step in `anova`.
#' * Without an intercept, dropping a factor can change how another is coded. lariat scores each model as [lm()] codes
#'   it.
#' * Models other than `lm` and `glm` with R's own families and links are passed to [stats::step()],
#'   for `"AIC"` only. Those with strata, which are kept, and `gls` and `lme` models go to [MASS::stepAIC()].
#'
#' @param object A fitted `lm` or `glm` to start from. Or a formula with the largest model, or a matrix
#'   or data frame of predictors with the response as the second argument. The search then starts from
#'   the largest model for `"backward"`, and from the empty one otherwise, which allows more
#'   predictors than rows.
#' @param scope Formula of the largest model, or a list of the formulas `lower` and `upper`. By
#'   default, the terms of `object`.
#' @param scale Number, the error variance for Cp, or 0 to estimate it.
#' @param direction Character string: `"both"`, `"backward"` or `"forward"`. The default is
#'   `"backward"` if there is no `scope`.
#' @param trace Number or logical: print each step if positive.
#' @param keep Function of a model and its criterion, whose results are kept for each step, or `NULL`.
#' @param steps Whole number, the most steps to take.
#' @param k Number, the penalty for each coefficient.
#' @param use.start Logical, with no effect.
#' @param ... For `stepwise()`, `test = "F"` or `"Chisq"` adds tests to the trace. For `stepAIC()`,
#'   the later arguments of `stepwise()`.
#' @param criterion Character string. See below.
#' @param p_in,p_out Numbers, the levels for `"F"`. `p_in` must not be above `p_out`.
#' @param gamma Number, the weight of the extra term in `"EBIC"`.
#' @param folds For `"CV"`: a whole number of folds, a result of [make_folds()], or a vector with a fold label for each
#'   row. Every model is scored on the same folds.
#' @param data,weights,subset,na.action,family For a formula, as in [stats::glm()]. Without a `family`
#'   the model is an `lm`.
#' @param formula,x,y Other names for `object` and the response.
#' @return An `lm` or `glm`, with the data frame `anova` that lists the steps, `keep` if asked for, and
#'   the internal field `search`.
#' @references Venables, W. N. and Ripley, B. D. (2002). *Modern Applied Statistics with S*, 4th edition. Springer.
#' @seealso [regsubsets()] searches all subsets, and [criteria()] defines the criteria. `vignette("choosing", "lariat")`
#'   has examples.
#' @examples
#' chosen <- stepwise(lm(Fertility ~ ., data = swiss))
#' chosen$anova
#' stepwise(mpg ~ ., data = mtcars, direction = "forward", criterion = "BIC", trace = 0)
#' @export
stepwise <- function(object, scope, scale = 0, direction = c("both", "backward", "forward"), trace = 1, keep = NULL,
                     steps = 1000, k = 2, ...,
                     criterion = c("AIC", "BIC", "AICc", "EBIC", "Cp", "adjR2", "LOO", "F", "CV"),
                     p_in = 0.05, p_out = 0.1, gamma = 1, data, weights, subset, na.action, family, formula, x, y,
                     folds = 10) {
  call <- match.call()
  for (name in intersect(names(call), c("weights", "subset"))) {
    call[[name]] <- without_dot_numbers(call[[name]], parent.frame())
  }
  options <- c(
    given_options(environment(), c(
      "scale", "direction", "trace", "keep", "steps", "k", "criterion", "p_in", "p_out", "gamma", "folds"
    )),
    match_options(list(...), union("test", names(formals())))
  )
  start <- if (!missing(object)) object else if (!missing(formula)) formula else if (!missing(x)) x
  starts <- given_names(environment(), c("object", "formula", "x"))
  if (length(starts) > 1) warn("`%s` has no effect when `%s` is given.", starts[2], starts[1])
  second <- if (!missing(scope)) scope
  is_model <- is.list(start) && is.object(start) && !is.data.frame(start)
  if (is_model && !is_searchable(start)) {
    return(step_by_refitting(start, second, options, parent.frame()))
  }
  problem <- if (is_model) {
    model_problem(start, second, options, parent.frame(), call)
  } else {
    formula_problem(start, second, options, parent.frame(), call, if (!missing(family)) family)
  }
  if (is.null(problem)) {
    message("There are no terms to search. Give a `scope`, such as `~ a + b`.")
    return(stats::step(start, trace = 0))
  }
  finish_stepwise(problem, options)
}

#' @rdname stepwise
#' @export
stepAIC <- function(object, scope, scale = 0, direction = c("both", "backward", "forward"), trace = 1,
                    keep = NULL, steps = 1000, use.start = FALSE, k = 2, ...) {
  call <- match.call()
  call <- call[names(call) != "use.start"]
  call[[1]] <- stepwise
  fit <- eval(call, parent.frame())
  if (is.data.frame(fit$anova)) {
    fit$anova$Step <- as.character(fit$anova$Step)
    class(fit$anova) <- c("lariat_steps", "Anova", "data.frame")
  }
  fit
}

#' @export
print.lariat_steps <- function(x, ...) {
  cat(attr(x, "heading"), sep = "\n")
  print(structure(x, class = "data.frame"), ...)
  invisible(x)
}

glm_families <- c("gaussian", "binomial", "poisson", "Gamma", "inverse.gaussian")

glm_links <- c("identity", "log", "logit", "probit", "cauchit", "cloglog", "sqrt", "inverse", "1/mu^2")

is_known_family <- function(family) family$family %in% glm_families && family$link %in% glm_links

is_searchable <- function(fit) {
  kind <- class(fit)[1]
  if (kind == "glm") is_known_family(fit$family) else kind %in% c("lm", "aov") && is.null(dim(fit$residuals))
}

step_by_refitting <- function(fit, scope, options, env) {
  if (is_ours(fit)) fail("stepwise() starts from an lm, a glm or a formula. as_lm() turns this fit into an lm.")
  if (!identical(options$criterion %||% "AIC", "AIC")) {
    fail("A %s model can only be searched with `criterion = \"AIC\"`. Set `k` for BIC.", class(fit)[1])
  }
  warn_of_criterion_options(options, "AIC")
  # step() drops strata, whose models have likelihoods that cannot be compared, and does not know nlme's models.
  needs_mass <- inherits(fit, c("gls", "lme")) || !is.null(attr(stats::terms(fit), "specials")$strata)
  if (needs_mass) require_peer("MASS")
  # nlme names its methods in the call, where they can be found only while it is attached.
  if (inherits(fit, c("gls", "lme")) && !"package:nlme" %in% search()) {
    attachNamespace("nlme")
    on.exit(detach("package:nlme"))
  }
  arguments <- options[names(options) %in% c(names(formals(stats::step)), "test")]
  searcher <- if (needs_mass) MASS::stepAIC else stats::step
  do.call(searcher, c(list(fit), if (!is.null(scope)) list(scope = scope), arguments), envir = env)
}

# The options as the core reads them.
search_settings <- function(problem, options) {
  criterion <- check_choice(options$criterion, "criterion", eval(formals(stepwise)$criterion))
  family <- problem$family
  if (!is.null(family) && criterion %in% c("Cp", "adjR2", "LOO")) {
    others <- enumerate(c("AIC", "BIC", "AICc", "EBIC", "F", "CV"), limit = Inf)
    fail("`criterion = \"%s\"` is for linear models. Use one of %s.", criterion, others)
  }
  if (!is.null(options[["k"]]) && criterion != "AIC") fail("`k` goes with `criterion = \"AIC\"` only.")
  if (!is.null(options$folds) && criterion != "CV") fail("`folds` goes with `criterion = \"CV\"` only.")
  warn_of_criterion_options(options, criterion)
  p_in <- check_number(options$p_in %||% min(0.05, options$p_out), "p_in", 0, 1)
  list(
    criterion = criterion, rule = if (criterion %in% c("AIC", "BIC", "Cp")) "penalised" else criterion,
    family = family$family %||% "gaussian", link = family$link, is_glm = !is.null(family),
    intercept = problem$intercept,
    k = check_number(options[["k"]] %||% 2, "k", lower = 0),
    scale = check_number(options$scale %||% 0, "scale", lower = 0),
    gamma = check_number(options$gamma %||% 1, "gamma", lower = 0),
    p_in = p_in, p_out = check_number(options$p_out %||% max(0.1, p_in), "p_out", p_in, 1),
    steps = min(check_number(options$steps %||% 1000, "steps", 0, whole = TRUE, finite = FALSE), 1e9),
    trace = check_flag(options$trace %||% 1, "trace"), start = problem$start, columns = problem$columns,
    margins = problem$margins, may_drop = problem$direction != "forward" & !problem$in_lower,
    may_add = problem$direction != "backward" & problem$in_upper
  )
}

# `input` has the x, y, weights and offset of the rows to search on, and any plan of `inner` folds.
run_stepwise <- function(input, settings, family) {
  used <- row_weights(input) > 0
  x <- if (all(used)) input$x else input$x[used, , drop = FALSE]
  weights <- row_weights(input)[used]
  settings$rows <- sum(used)
  renumber <- function(rows) if (!is.null(rows)) cumsum(used)[rows[used[rows]]]
  settings$splits <- Filter(length, lapply(input$inner$splits, function(rows) {
    structure(renumber(rows), training = renumber(attr(rows, "training")))
  }))
  if (settings$criterion %in% c("BIC", "EBIC")) settings$k <- log(settings$rows)
  if (settings$criterion == "Cp" && settings$scale == 0) {
    settings$scale <- full_model_sigma(input, list(
      rows_used = sum(used), p = ncol(x), intercept = settings$intercept
    ))^2
    if (is.na(settings$scale)) {
      fail("Cp needs an error variance, and the largest model leaves no residual. Give `scale`.")
    }
  }
  if (settings$is_glm) {
    settings$offset <- (input$offset %||% numeric(length(used)))[used]
    # The mean of the response is a valid mean, if anything is.
    settings$eta <- rep(family$linkfun(stats::weighted.mean(input$y[used], weights)), sum(used))
  }
  y <- if (settings$is_glm) input$y else net_response(input)
  c(core_stepwise(x, y[used], weights, settings, runtime_settings()), list(settings = settings))
}

# The terms of the model at each stage of a search.
stage_terms <- function(start, moves) {
  path <- list(start)
  for (term in moves) {
    terms <- path[[length(path)]]
    path[[length(path) + 1]] <- if (term %in% terms) setdiff(terms, term) else c(terms, term)
  }
  path
}

finish_stepwise <- function(problem, options) {
  settings <- search_settings(problem, options)
  first <- problem$first
  check_start(problem, settings)
  if (settings$criterion == "CV") {
    problem$input$inner <- read_folds(problem$input, options$folds %||% 10)
    settings$folds <- fold_count(problem$input$inner)
  }
  result <- run_stepwise(problem$input, settings, problem$family)
  if (!all(is.finite(result$stages[, 3]))) fail("A model in the search could not be fitted. Try another link.")
  path <- stage_terms(problem$start, result$stages[-1, 1])
  result <- restate_scores(result, first)
  formulas <- stage_formulas(problem, path, every = settings$trace || !is.null(options$keep))
  if (settings$trace) print_search(result, problem, path, formulas, options$test)
  fit <- if (length(path) == 1) first else problem$refit(formulas[[length(path)]])
  warn_if_uncentred(fit, problem$input)
  fit$anova <- step_table(result, problem, path, formulas)
  if (!is.null(options$keep)) {
    kept <- Map(function(formula, score) options$keep(problem$refit(formula), score), formulas, result$stages[, 4])
    fit$keep <- array(unlist(kept, recursive = FALSE), c(length(kept[[1]]), length(kept)), list(names(kept[[1]]), NULL))
  }
  fit$search <- list(
    recipe = problem$recipe, settings = replace(settings, "trace", FALSE), format_version = format_version,
    dependence = problem$input$inner$dependence
  )
  if (fit$df.residual <= 1 && length(path) > 1 && nobs(fit) > 4) {
    warn("The search went on until the model all but fits the rows exactly. `criterion = \"EBIC\"` stops sooner.")
  }
  fit
}

check_start <- function(problem, settings) {
  first <- problem$first
  if (!settings$is_glm) check_varying_response(problem$input, problem$intercept)
  if (first$df.residual == 0 && !settings$family %in% c("binomial", "poisson")) {
    fail(c(
      "The starting model fits the rows exactly, so no criterion can judge it.",
      "Search upwards instead, with stepwise(formula, data = , direction = \"forward\")."
    ))
  }
  if (problem$direction == "forward" && !any(replace(settings$may_add, problem$start, FALSE))) {
    message(
      "There is nothing to add: the starting model has every term of the scope. Start from a smaller model with a ",
      "`scope`, or use stepwise(formula, data = , direction = \"forward\")."
    )
  }
}

warn_of_criterion_options <- function(options, criterion) {
  unless <- function(name) if (criterion != name) sprintf("unless `criterion = \"%s\"`", name)
  warn_unused(options, stepwise, p_in = unless("F"), p_out = unless("F"), gamma = unless("EBIC"), folds = unless("CV"))
}
