# Which arguments a call gave, and what the user is told of those that it cannot use.

# The expression that a caller gave for an argument.
given_expression <- function(name, frame) eval(call("substitute", as.name(name)), frame)

is_given <- function(name, frame) length(given_names(frame, name)) > 0

# Which of these arguments the caller of the function with this `frame` supplied.
given_names <- function(frame, names) {
  names <- names[names %in% names(frame)]
  names[!as.logical(eval(as.call(c(c, lapply(names, missing_test))), frame))]
}

missing_test <- function(name) call("missing", name)

given_options <- function(frame, names) mget(given_names(frame, names), frame)

# Whether a name is probably a slip for each of the `known` ones. It may have another case or punctuation, be cut short,
# or have a wrong letter for every four, up to two. Two letters that have changed places count as one.
is_near_miss <- function(name, known) {
  plain <- function(names) tolower(gsub("[._]", "", names))
  letters_of <- function(names) vapply(strsplit(names, ""), function(own) paste(sort(own), collapse = ""), "")
  distance <- drop(utils::adist(plain(name), plain(known)))
  distance <- distance - (distance == 2 & letters_of(plain(name)) == letters_of(plain(known)))
  distance <= min(nchar(plain(name)) %/% 4, 2) | nchar(name) >= 3 & startsWith(known, name)
}

# A near miss of a `known` name is an error, and so is one that is `essential` to the model that the user has in mind.
# Any other name draws a warning, because packages that call our peers pass their own settings along.
report_unknown <- function(names, known, what = "argument", essential = c("weights", "offset", "subset", "family")) {
  if (!all(nzchar(names) & !is.na(names))) fail("There is one unnamed %s too many. Name it or remove it.", what)
  known <- setdiff(known, "...")
  for (name in names) {
    if (name %in% known) fail("The %s `%s` is given twice.", what, name)
    near <- known[is_near_miss(name, known)]
    if (length(near) > 0) {
      fail("Unknown %s `%s`. Did you mean `%s`?", what, name, near[which.min(utils::adist(name, near))])
    }
    # A slip for an argument of glmnet() is nobody's own setting.
    is_slip <- !name %in% path_option_names && any(utils::adist(name, path_option_names) == 1) && nchar(name) > 5
    if (is_slip || name %in% essential) {
      fail("Unknown %s `%s`. See the help page for those that this function takes.", what, name)
    }
  }
  if (length(names) > 0) warn("Unknown %s %s, which this call does not use.", what, enumerate(names, "`"))
}

dot_names <- function(...) replace(...names() %||% character(...length()), is.na(...names()), "")

# Reports whatever the calling function's `...` caught.
check_no_dots <- function(...) {
  if (...length() > 0) report_unknown(dot_names(...), names(formals(sys.function(sys.parent()))))
}

# The same for the methods of generics, to which other packages pass `allowed` or unnamed arguments.
ignore_dots <- function(..., allowed = NULL) {
  names <- dot_names(...)
  if (!all(nzchar(names))) warn("This method does not use its unnamed arguments.")
  report_unknown(setdiff(names, c("", allowed)), names(formals(sys.function(sys.parent()))), essential = NULL)
}

# Completes abbreviated names in a list of options, and reports and drops those that are unknown.
match_options <- function(options, known, what = "argument") {
  if (length(options) == 0) {
    return(list())
  }
  given <- names(options) %||% character(length(options))
  # `s` picks a model, and is not short for `subset`.
  found <- replace(pmatch(given, known), given == "s" & !"s" %in% known, NA)
  report_unknown(given[is.na(found)], known, what)
  stats::setNames(options, known[found])[!is.na(found)]
}

# Warns of the `options` that a call has no use for, unless they repeat the default of its `fitter`. Each of the `...`
# is named for an option, and is the reason why it has no effect, or NULL if it does have one.
warn_unused <- function(options, fitter, ...) {
  reasons <- c(...)
  for (name in intersect(names(reasons), names(Filter(Negate(is.null), options)))) {
    value <- options[[name]]
    default <- tryCatch(eval(formals(fitter)[[name]], baseenv()), error = function(condition) NULL)
    is_usual <- isTRUE(all.equal(value, default)) || is.character(value) && identical(pmatch(value, default), 1L)
    if (!is_usual) warn("`%s` has no effect %s.", name, reasons[[name]])
  }
}

# The reason for the options that lay out a grid, if the lambdas are given.
with_own_lambdas <- function(lambda, name = "lambda") if (length(lambda) > 0) sprintf("when `%s` is given", name)

# The expressions in the dots that are visible from `env`, and the `caller` that gave them.
visible_dots <- function(env) {
  while (!identical(env, emptyenv()) && !exists("...", env, inherits = FALSE)) env <- parent.env(env)
  if (!identical(env, emptyenv())) {
    expressions <- as.list(eval(quote(substitute(list(...))), env))[-1]
    list(expressions = expressions, caller = do.call(parent.frame, list(), envir = env))
  }
}

is_dot_number <- function(expression) is.name(expression) && grepl("^[.][.][0-9]+$", as.character(expression))

# match.call() writes `..1` for the first argument in the dots of the function that made the call. This is what was
# written for it.
without_dot_numbers <- function(expression, env) {
  if (!is_dot_number(expression)) {
    return(expression)
  }
  dots <- visible_dots(env)
  place <- as.integer(substring(as.character(expression), 3))
  if (place > length(dots$expressions)) expression else without_dot_numbers(dots$expressions[[place]], dots$caller)
}

# The environment in which an argument was written, before it passed through the dots of any functions.
written_in <- function(expression, env) {
  dots <- visible_dots(env)
  is_passed <- function(given) identical(without_dot_numbers(given, dots$caller), expression)
  was_passed_on <- any(vapply(dots$expressions, is_passed, NA)) && !identical(dots$caller, env)
  if (was_passed_on) written_in(expression, dots$caller) else env
}

# What was written for some arguments, other than values and formulas. A fit keeps this for those that its call has as
# `..1` and so on, which mean nothing once the function that had the dots has returned.
written_as <- function(expressions, env) {
  Filter(function(given) is.language(given) && !is.object(given), lapply(expressions, without_dot_numbers, env))
}
