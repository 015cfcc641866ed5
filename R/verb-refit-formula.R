# The formula of a model from as_lm(). Its variables are the selected columns of x, such as `gmid` or
# `log(a)`, which the user's data does not have. Their fitted values live in the formula's environment,
# with a recipe for each, and terms() makes every model function compute them from any other data.
#
# A recipe has the names of the user's columns that are `needed`, and a function `code(data)`.

refit_formula <- function(formula, values, recipes, offset = NULL) {
  helpers <- list2env(list(`(recipes)` = recipes, `(offset)` = offset), parent = globalenv())
  if ("strata" %in% all.names(formula[[3]]) && !"strata" %in% all.vars(formula)) helpers$strata <- survival::strata
  as_refit(stats::as.formula(formula, fitted_scope(values, helpers)))
}

as_refit <- function(formula) `class<-`(formula, union("lariat_refit", class(formula)))

fitted_scope <- function(values, helpers) list2env(c(values, `(fitted)` = TRUE), parent = helpers)

# The variable called `name`, from the environment that model.frame() has made of the data.
refit_variable <- function(name, recipe, data) {
  is_given <- name %in% names(data) && !name %in% recipe$needed
  if (is_given || isTRUE(data[["(fitted)"]])) {
    return(get(name, data))
  }
  recipe$code(pick_columns(as.list(data, all.names = TRUE), recipe$needed, "newdata"))
}

variable_call <- function(name, recipe) {
  force(list(name, recipe))
  as.call(list(function() refit_variable(name, recipe, parent.frame())))
}

#' @export
terms.lariat_refit <- function(x, ..., data = NULL) {
  if (inherits(x, "terms")) {
    return(x)
  }
  scope <- own_scope(environment(x))
  recipes <- as.list(parent.env(scope)[["(recipes)"]])
  calls <- Map(variable_call, names(recipes), recipes)
  if (is.list(data)) {
    has_data <- vapply(recipes, function(recipe) all(recipe$needed %in% names(data)), NA)
    values <- as.list(scope, all.names = TRUE)[setdiff(names(scope), names(recipes))]
    scope <- fitted_scope(c(values, lapply(calls[has_data], eval, data)), parent.env(scope))
  }
  terms <- stats::terms(structure(x, class = "formula", .Environment = scope), ..., data = data)
  attr(terms, "predvars") <- as.call(c(quote(list), lapply(as.list(attr(terms, "variables"))[-1], function(variable) {
    computed <- do.call(substitute, list(variable, calls))
    if (is.name(variable)) computed else stats::makepredictcall(eval(computed, data %||% scope, scope), computed)
  })))
  # predict() evaluates an offset as it stands among the variables.
  offset <- parent.env(scope)[["(offset)"]]
  if (!is.null(offset) && !is.null(data) && length(attr(terms, "offset")) > 0) {
    attr(terms, "variables")[[attr(terms, "offset")[1] + 1]] <- offset
  }
  as_refit(terms)
}

# Some fitters, such as coxph() from survival 3.8, put an environment of their own in front of the formula's.
own_scope <- function(scope) {
  is_in_front <- !exists("(fitted)", scope, inherits = FALSE) && exists("(fitted)", scope)
  if (is_in_front) own_scope(parent.env(scope)) else scope
}

#' @export
formula.lariat_refit <- function(x, ...) as_refit(NextMethod())

#' @export
update.lariat_refit <- function(object, ...) as_refit(NextMethod())

# A recipe that evaluates one of the user's expressions, and passes the result through `convert`.
expression_recipe <- function(expression, blueprint, needed, convert = plain_values) {
  force(list(expression, blueprint, convert))
  if (length(needed) > 0) {
    list(needed = needed, code = function(data) {
      convert(eval(expression, lapply(data, true_values), environment(blueprint$terms)))
    })
  }
}

# Turns a response as the user gives it into the form that the family's own fitter takes.
response_converter <- function(family, classes, name) {
  force(list(family, classes, name))
  function(y) {
    take <- function(values, rows) if (is.matrix(values)) values[rows, , drop = FALSE] else values[rows]
    known <- which(rowSums(as.matrix(is.na(plain_values(y)))) == 0)
    converted <- classical_response(list(y = response_reader(family, classes)(take(y, known), name)), family)
    take(converted, match(seq_len(NROW(y)), known))
  }
}

strata_converter <- function(levels) {
  force(levels)
  function(strata) factor(strata, levels)
}

# The recipes of a refit's selected `columns`, its response, and its `extras`, in that order. Some are NULL.
refit_recipes <- function(input, columns, family, extras) {
  blueprint <- input$blueprint
  from <- function(expression, among = blueprint$sources, ...) {
    expression_recipe(expression, blueprint, intersect(all.vars(expression), among), ...)
  }
  response <- blueprint$terms[[2]]
  is_stratified <- !is.null(strata_expression(blueprint$terms))
  argument <- function(name) from(input$expressions[[name]]$expression, input$expressions[[name]]$columns)
  others <- list(
    weights = argument("weights"),
    offset = if (isFALSE(input$has_offset_argument)) {
      from(formula_offset(blueprint$terms))
    } else if (length(offset_calls(blueprint$terms)) == 0) {
      argument("offset")
    },
    stratum = if (is_stratified) from(response[[3]], convert = strata_converter(levels(input$strata)))
  )
  convert <- response_converter(family, if (family$has_classes) colnames(input$y), blueprint$response)
  c(
    lapply(columns, function(j) if (!is.null(blueprint$coders) && !is.null(input$term)) column_recipe(input, j)),
    list(from(if (is_stratified) response[[2]] else response, convert = convert)), unname(others[extras])
  )
}

# The sum of a formula's offset() terms, as an expression in the user's variables.
formula_offset <- function(terms) Reduce(function(left, right) call("+", left, right), offset_calls(terms))
