# Sets up a stepwise search. A problem has the `input` of the largest model; for each term its
# `labels`, `calls`, `columns` and `margins`, and whether it is `in_lower` and `in_upper`; the terms
# of the `start`; that model as `first`; and `refit()`, which fits a formula to the same rows.

# Any response will do for reading the predictors. That of a glm is then taken from the first model.
any_response <- function(y, name) {
  if (is.factor(y)) as.double(y) else numeric_vector(if (is.matrix(y)) y[, 1] else y, name)
}

# The variables of each term, sorted and joined, which identifies it in any formula.
term_keys <- function(terms) {
  factors <- attr(terms, "factors")
  if (length(factors) == 0) {
    return(character())
  }
  vapply(seq_len(ncol(factors)), function(k) paste(sort(rownames(factors)[factors[, k] > 0]), collapse = "\r"), "")
}

formula_of <- function(template, terms, intercept, extras = NULL) {
  parts <- c(terms, extras)
  right <- if (length(parts) == 0) 1 else Reduce(function(left, term) call("+", left, term), parts)
  template[[3]] <- if (intercept) right else call("-", right, 1)
  template
}

# How a factor is coded can depend on the other terms. Where it might, every level gets a column, and
# the search finds those that are redundant.
needs_indicators <- function(terms, frame, start = terms) {
  text <- names(frame)[-1][vapply(frame[-1], is_categorical, NA)]
  has_full_coding <- function(model) any(attr(model, "factors") == 2)
  if (attr(terms, "intercept") == 0 || has_full_coding(terms) || has_full_coding(start)) text
}

# Reads the largest model's data. A `recipe` has the arguments of read_input() as a call, the
# terms of the `start` if that was a fit, and `is_glm`.
read_scope <- function(recipe, env, supplied = list()) {
  call <- recipe$call
  call[names(supplied)] <- supplied
  response <- if (recipe$is_glm) any_response else numeric_response
  input <- eval(as.call(c(read_input, as.list(call)[-1], response = response)), env)
  terms <- input$blueprint$terms
  indicators <- if (!is.null(input$frame)) needs_indicators(terms, input$frame, recipe$start %||% terms)
  if (length(indicators) > 0) {
    frame <- input$frame
    frame[indicators] <- lapply(frame[indicators], function(column) {
      column <- droplevels(as.factor(column))
      structure(column, contrasts = diag(nlevels(column)))
    })
    x <- stats::model.matrix(terms, frame)
    input$x <- x[, attr(x, "assign") > 0, drop = FALSE]
    input$term <- attr(x, "assign")[attr(x, "assign") > 0]
    input$labels <- colnames(input$x)
  }
  input
}

# The terms of an input: first the columns that bypassed terms(), and then those that did not.
input_terms <- function(input) {
  terms <- input$blueprint$terms
  direct <- lapply(input$blueprint$coders$names, as.name)
  factors <- attr(terms, "factors") > 0
  margins <- if (any(attr(terms, "order") > 1)) {
    shared <- crossprod(factors)
    lapply(seq_len(ncol(factors)), function(k) setdiff(which(shared[, k] == diag(shared)), k) + length(direct))
  }
  size <- length(direct) + length(attr(terms, "term.labels"))
  refuse_repeated_names(input$blueprint$coders$names)
  plain <- vapply(direct, deparse, "", backtick = TRUE)
  list(
    labels = c(plain, attr(terms, "term.labels")), keys = c(plain, term_keys(terms)),
    calls = c(direct, term_calls(terms)),
    columns = unname(split(seq_along(input$term), factor(input$term, seq_len(size)))),
    margins = c(rep(list(integer()), size - length(margins)), margins),
    order = c(rep(1, length(direct)), attr(terms, "order"))
  )
}

# Evaluates `call` with another formula, on the rows of `input` even where more are complete.
refitter <- function(call, env, input) {
  function(formula) {
    call$formula <- formula
    fit <- eval(call, env)
    if (NROW(fit$residuals) != nrow(input$x)) {
      dropped <- as.numeric(setdiff(seq_len(input$all_rows), input$rows))
      call$subset <- if (anyDuplicated(input$rows)) input$rows else base::call("-", dropped)
      fit <- eval(call, env)
      if (inherits(input$na.action, "exclude")) fit$na.action <- input$na.action
    }
    fit
  }
}

scope_formulas <- function(fit, scope) {
  own <- stats::formula(stats::terms(fit))
  if (is.null(scope)) {
    return(list(own = own, upper = own))
  }
  if (!is.list(scope)) scope <- list(upper = scope)
  if (inherits(scope, "lm")) scope <- list(upper = scope)
  scope <- lapply(match_options(scope, c("lower", "upper"), "part of `scope`"), function(part) {
    stats::update.formula(own, if (inherits(part, "lm")) stats::formula(part) else part)
  })
  c(list(own = own), scope)
}

# The data of a fit is where its caller, or else its formula, finds the same values.
locate_data <- function(fit, recipe, env) {
  problem <- NULL
  for (place in unique(list(env, environment(stats::terms(fit))))) {
    input <- tryCatch(list(eval(fit$call$family, place), read_scope(recipe, place))[[2]], error = identity)
    if (inherits(input, "error")) {
      problem <- problem %||% input
      next
    }
    shared <- match(rownames(input$x), names(fit$residuals))
    if (is.null(fit[["model"]]) || !anyNA(shared) && has_same_values(input, fit[["model"]], shared)) {
      return(list(input = input, env = place))
    }
  }
  fail("The data of the starting model %s", if (is.null(problem)) {
    "has changed since it was fitted. Fit it again."
  } else {
    paste("could not be read for the search:", conditionMessage(problem))
  })
}

# Whether an input agrees with some rows of a model frame, in the variables that both have.
has_same_values <- function(input, model, rows) {
  model <- model[rows, , drop = FALSE]
  same <- function(name) isTRUE(all.equal(as.vector(plain_values(model[[name]])), as.vector(input$frame[[name]])))
  isTRUE(all.equal(input$y, any_response(model[[1]], "y"))) &&
    all(vapply(intersect(names(model), names(input$frame)), same, NA))
}

# NULL if there are no terms at all.
model_problem <- function(fit, scope, options, env, own_call) {
  unused <- intersect(names(own_call), c("weights", "subset", "na.action", "family", "y"))
  if (length(unused) > 0) fail("%s belongs in the call of the starting model.", enumerate(unused, "`"))
  formulas <- scope_formulas(fit, scope)
  terms <- lapply(formulas, stats::terms)
  intercept <- attr(terms$own, "intercept") == 1
  extra <- !term_keys(terms$own) %in% term_keys(terms$upper)
  calls <- c(term_calls(terms$upper), term_calls(terms$own)[extra])
  if (length(calls) == 0) {
    return(NULL)
  }
  call <- fit$call
  if (!is.null(own_call$data)) call$data <- own_call$data
  call$formula <- formula_of(formulas$own, calls, intercept, offset_calls(terms$own))
  recipe <- list(
    call = call[names(call) %in% c("", input_arguments[-(1:2)], "contrasts")], start = terms$own,
    is_glm = inherits(fit, "glm")
  )
  found <- locate_data(fit, recipe, env)
  input <- found$input
  problem <- input_terms(input)
  missing <- setdiff(term_keys(terms$lower), term_keys(terms$own))
  if (length(missing) > 0) {
    fail("The lower scope has %s, which the starting model lacks.", enumerate(gsub("\r", ":", missing), "`"))
  }
  refit <- refitter(call, found$env, input)
  complete_problem(c(problem, list(
    start = match(term_keys(terms$own), problem$keys), in_lower = problem$keys %in% term_keys(terms$lower),
    in_upper = problem$keys %in% term_keys(terms$upper), template = formulas$own, offsets = offset_calls(terms$own),
    intercept = intercept, input = input, refit = refit, recipe = recipe,
    first = if (length(fit$residuals) == nrow(input$x)) fit else refit(formulas$own),
    direction = check_choice(options$direction %||% if (is.null(scope)) "backward", "direction", search_directions)
  )))
}

search_directions <- c("both", "backward", "forward")

# The call of lm() or glm() for a search from a formula, or from x and y.
largest_call <- function(start, second, call, env, family) {
  model <- call[names(call) %in% c("", "data", "weights", "subset", "na.action", "family")]
  model[[1]] <- if (is.null(family)) quote(lm) else quote(glm)
  if (inherits(start, "formula")) {
    if (is.data.frame(second)) model$data <- call$scope
    return(list(call = as.call(append(as.list(model), list(formula = start), 1)), env = env))
  }
  y <- second %||% eval(call[["y"]], env)
  checked <- read_input(start, y, response = any_response)
  columns <- if (is.data.frame(start)) start else as.data.frame(`colnames<-`(checked$x, checked$labels))
  names <- make.unique(c(column_labels(names(columns), length(columns)), "y"))
  columns <- stats::setNames(columns, names[seq_along(columns)])
  columns[[names[length(names)]]] <- if (is.null(family)) checked$y else y
  env <- list2env(list(xy = columns), parent = env)
  formula <- stats::as.formula(base::call("~", as.name(names[length(names)]), quote(.)), env)
  list(call = as.call(append(as.list(model), list(formula = formula, data = quote(xy)), 1)), env = env, data = columns)
}

formula_problem <- function(start, second, options, env, own_call, family) {
  if (is.null(start)) fail("Give a model to start from, or a formula and `data`.")
  largest <- largest_call(start, second, own_call, env, family)
  call <- largest$call
  recipe <- list(call = call[names(call) != "family"], is_glm = !is.null(family))
  input <- read_scope(recipe, largest$env)
  recipe$call$data <- largest$data %||% recipe$call$data
  problem <- input_terms(input)
  scope <- if (inherits(start, "formula") && !is.data.frame(second)) second
  if (!is.null(scope) && !(is.list(scope) && identical(names(scope), "lower"))) {
    fail("A formula is itself the largest model, so `scope` can only be `list(lower = )`.")
  }
  lower <- if (!is.null(scope)) term_keys(stats::terms(scope$lower))
  if (!all(lower %in% problem$keys)) fail("The lower scope has terms that the formula lacks.")
  direction <- check_choice(options$direction %||% "backward", "direction", search_directions)
  if (direction == "backward" && length(problem$keys) >= nrow(input$x)) {
    fail("With more predictors than rows there is no full model to start from. Use `direction = \"forward\"`.")
  }
  # A factor with one level is coded as zeros here, but lm() refuses it.
  is_coded <- function(columns) any(input$x[, columns] != 0)
  members <- if (direction == "backward") which(vapply(problem$columns, is_coded, NA)) else match(lower, problem$keys)
  terms <- input$blueprint$terms
  problem <- c(problem, list(
    start = members, in_lower = problem$keys %in% lower, in_upper = rep(TRUE, length(problem$keys)),
    template = call$formula, offsets = offset_calls(terms), intercept = attr(terms, "intercept") == 1, input = input,
    refit = refitter(call, largest$env, input), recipe = recipe, direction = direction
  ))
  problem$first <- problem$refit(terms_formula(problem, members))
  if (!is_searchable(problem$first)) {
    fail("A search from a formula needs one of R's own families and links, with a likelihood.")
  }
  complete_problem(problem)
}

terms_formula <- function(problem, members) {
  formula_of(
    problem$template, problem$calls[members[order(problem$order[members])]], problem$intercept, problem$offsets
  )
}

complete_problem <- function(problem) {
  dropped <- length(problem$input$na.action)
  if (dropped > 0) {
    message(counted(dropped, "row"), " with missing values dropped, so that every model is fitted to the same rows.")
  }
  problem$family <- if (inherits(problem$first, "glm")) problem$first$family
  problem$input <- with_fitted_response(problem$input, problem$first)
  problem$recipe[c("fingerprint", "raw")] <- problem$input$origin[c("fingerprint", "raw")]
  problem
}

# glm() turns factors and two-column responses into proportions and weights.
with_fitted_response <- function(input, fit) {
  if (inherits(fit, "glm")) {
    input$y <- as.double(fit[["y"]] %||% (fit$fitted.values + fit$residuals * fit$family$mu.eta(fit$linear.predictors)))
    input$weights <- as.double(fit$prior.weights)
  }
  input
}
