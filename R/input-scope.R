# What a fit keeps of the place where its formula was written.
#
# A formula that is made in a function refers to all that function's variables, and saveRDS() would write them out.
# A fit's formula has a light scope instead, with only the constants and functions that it names. The light scope links
# to the original, its `home`, by a weak reference, which serves for the session and is never saved.

# An environment with the objects that an expression names, up to the environment `top`. It leaves out the names
# `without`, and any data with this many `rows`.
light_scope <- function(expression, env, without = NULL, rows = -1, top = topenv(env), seen = list()) {
  is_data <- function(value) NROW(value) == rows || is.list(value) && any(vapply(value, NROW, 0) == rows)
  scope <- new.env(parent = if (identical(top, emptyenv())) globalenv() else top)
  variables <- all.vars(expression)
  for (name in setdiff(all.names(expression), c(without, "..."))) {
    value <- local_value(name, env, top, if (name %in% variables) "any" else "function")
    if (is.null(value) || is.primitive(value) || !is.function(value) && is_data(value)) next
    scope[[name]] <- if (is.function(value)) light_function(value, seen) else value
  }
  scope
}

# The value of a name in `env` or its parents below `top`, or else NULL.
local_value <- function(name, env, top, mode) {
  while (!identical(env, top) && !identical(env, emptyenv())) {
    value <- tryCatch(get0(name, env, mode, inherits = FALSE), error = function(condition) NULL)
    if (!is.null(value)) {
      return(value)
    }
    env <- parent.env(env)
  }
}

is_local <- function(env) is.environment(env) && !identical(env, topenv(env)) && !identical(env, emptyenv())

# A function that the user defined inside another, with only the variables that it names. `seen` pairs the functions
# that are already being copied with their copies, as they may call each other.
light_function <- function(original, seen = list()) {
  env <- environment(original)
  known <- Find(function(pair) identical(pair[[1]], original), seen)
  if (!is.null(known) || !is_local(env)) {
    return(known[[2]] %||% original)
  }
  copy <- `environment<-`(original, new.env(parent = topenv(env)))
  code <- as.call(c(quote(list), body(original), formals(original)))
  named <- light_scope(code, env, names(formals(original)), seen = c(seen, list(list(original, copy))))
  list2env(as.list(named, all.names = TRUE), environment(copy))
  copy
}

with_scope <- function(blueprint, scope) {
  environment(blueprint$terms) <- environment(blueprint$formula) <- scope
  blueprint
}

# The blueprint that a fit keeps. `formula` has all that is evaluated to predict, from data with these `columns`.
light_blueprint <- function(blueprint, rows, formula = blueprint$formula, columns = blueprint$sources) {
  home <- attr(blueprint$formula, ".Environment")
  if (!is_local(home)) {
    return(blueprint)
  }
  scope <- light_scope(formula, home, columns, rows)
  attr(scope, "home") <- core_weak_reference(scope, home)
  with_scope(blueprint, scope)
}

# A light scope, with its home behind it if that is still in the session.
full_scope <- function(scope) {
  home <- if (!is.null(attr(scope, "home"))) core_referent(attr(scope, "home"))
  if (is.null(home)) scope else list2env(as.list(scope, all.names = TRUE), parent = home)
}

in_full_scope <- function(formula) `environment<-`(formula, full_scope(environment(formula)))

# Gives the light scope of a fit's blueprint to its other formulas. A call has one if it came from do.call() or update().
with_light_formulas <- function(fit) {
  holder <- Find(function(part) is.list(part) && !is.null(part[["origin"]]), c(list(fit), fit[c("glmnet.fit", "fit", "path")]))
  scope <- attr(holder[["origin"]]$blueprint$formula, ".Environment")
  if (is.null(attr(scope, "home"))) {
    return(fit)
  }
  lighten <- function(value) {
    if (inherits(value, "formula")) environment(value) <- scope
    if (is.call(value) && !is.object(value)) for (k in which(vapply(value, is.call, NA))) value[[k]] <- lighten(value[[k]])
    if (is.data.frame(value)) attr(value, "terms") <- lighten(attr(value, "terms"))
    value
  }
  for (name in intersect(c("call", "terms", "model"), names(fit))) fit[name] <- list(lighten(fit[[name]]))
  if (!is.null(fit[["origin"]]$data_call)) fit$origin$data_call <- lighten(fit$origin$data_call)
  for (k in seq_along(fit[["settings"]][["effects"]])) {
    fit$settings$effects[[k]]$terms <- lighten(fit$settings$effects[[k]]$terms)
  }
  fit
}
