# What a fit keeps of the place where its formula was written.
#
# A formula that is made in a function refers to all that function's variables, and saveRDS() would write them out.
# A fit's formula has a light scope instead, with only the constants and functions that it names. The light scope links
# to the original, its `home`, by a weak reference, which serves for the session and is never saved.

# An environment with the objects that an expression names, from `env` up to the environment `top`. It leaves out the
# names `without`, and any data with this many `rows`. Of a list that is used only as in `d$a`, it has only those parts.
light_scope <- function(expression, env, without = NULL, rows = -1, top = topenv(env), seen = list()) {
  is_data <- function(value) NROW(value) == rows || is.list(value) && any(vapply(value, NROW, 0) == rows)
  uses <- name_uses(expression)
  has_dots <- any(grepl("^[.][.]([.]|[0-9]+)$", uses$name)) && !"..." %in% without
  dots <- if (has_dots) try(eval(quote(list(...)), env), silent = TRUE)
  scope <- if (is.list(dots)) do.call(with_dots, lapply(dots, light_value, seen), TRUE, baseenv()) else new.env()
  parent.env(scope) <- if (identical(top, emptyenv())) globalenv() else top
  for (name in setdiff(uses$name, c(without, "", "..."))) {
    parts <- uses$part[uses$name == name]
    found <- local_value(name, env, top, if (all(parts %in% "(")) "function" else "any")
    if (is.null(found)) next
    value <- found[[1]]
    if (is.list(value) && !anyNA(parts) && all(parts %in% names(value))) value <- as.list(value)[unique(parts)]
    if (is.function(value) || !is_data(value)) assign(name, light_value(value, seen), scope)
  }
  scope
}

# An environment that has only these dots, evaluated.
with_dots <- function(...) list(environment(), ...)[[1]]

light_value <- function(value, seen) if (is.function(value)) light_function(value, seen) else value

# Each `name` in an expression, with the `part` that `$` takes of it, "(" if it is a function, and otherwise NA. Text
# may name a function too, as in sapply(x, "f").
name_uses <- function(expression) {
  uses <- function(e, part = NA) {
    if (is.name(e) || is.character(e)) {
      return(rbind(as.character(e), rep(if (is.name(e)) part else "(", length(e))))
    }
    if (!is.call(e) && !is.pairlist(e)) {
      return(NULL)
    }
    if (is.call(e) && identical(e[[1]], quote(`$`))) {
      return(uses(e[[2]], as.character(e[[3]])[1]))
    }
    do.call(cbind, unname(Map(uses, as.list(e), ifelse(seq_along(e) == 1 & is.call(e), "(", NA))))
  }
  found <- do.call(cbind, lapply(operands(expression), uses))
  list(name = found[1, ], part = found[2, ])
}

# A formula may have more terms than R can recurse through.
operands <- function(expression) {
  if (!inherits(expression, "formula")) {
    return(list(expression))
  }
  right <- lapply(summands(expression[[length(expression)]]), `[[`, "term")
  c(if (length(expression) == 3) list(expression[[2]]), right)
}

# A list of the value of a name in `env` or its parents below `top`, or else NULL. Base R needs no copying.
local_value <- function(name, env, top, mode) {
  while (!is.na(name) && !identical(env, top) && !identical(env, emptyenv()) && !identical(env, baseenv())) {
    found <- if (exists(name, env, inherits = FALSE)) {
      tryCatch(list(get(name, env, mode = mode, inherits = FALSE)), error = function(condition) NULL)
    }
    if (!is.null(found)) {
      return(found)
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
  copy <- `environment<-`(utils::removeSource(original), new.env(parent = topenv(env)))
  code <- as.call(c(quote(list), body(original), formals(original)))
  # The copy's environment is made first, so that the functions that it calls can refer to the copy.
  front <- environment(copy)
  parent.env(front) <- light_scope(code, env, names(formals(original)), seen = c(seen, list(list(original, copy))))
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
  # object.size() would follow a bare reference back to the scope, without end.
  attr(scope, "home") <- list2env(list(reference = core_weak_reference(scope, home)), parent = emptyenv())
  with_scope(blueprint, scope)
}

# A light scope, with its home behind it if that is still in the session.
full_scope <- function(scope) {
  home <- if (!is.null(attr(scope, "home"))) core_referent(attr(scope, "home")$reference)
  if (is.null(home)) scope else list2env(mget(setdiff(names(scope), "..."), scope), parent = home)
}

in_full_scope <- function(formula) `environment<-`(formula, full_scope(environment(formula)))

# The light scope of a fit or of the one inside it, or NULL.
scope_of <- function(fit) {
  scope <- attr(fit[["origin"]]$blueprint$formula, ".Environment")
  inner <- fit[["glmnet.fit"]] %||% fit[["fit"]] %||% fit[["path"]]
  if (!is.null(attr(scope, "home"))) scope else if (is.list(inner)) scope_of(inner)
}

# A fit without the variables that surrounded its call. Its functions, such as those of a family object, refer to them.
# So do its other formulas, of which its call has one if it came from do.call() or update().
without_surroundings <- function(fit) {
  for (name in intersect(c("settings", "family"), names(fit))) {
    if (is.list(fit[[name]])) fit[[name]] <- rapply(fit[[name]], light_function, "function", how = "replace")
  }
  scope <- scope_of(fit)
  if (is.null(scope)) {
    return(fit)
  }
  lighten <- function(value) {
    if (inherits(value, "formula")) environment(value) <- scope
    if (is.call(value) && !is.object(value)) {
      for (k in which(vapply(value, is.call, NA))) value[[k]] <- lighten(value[[k]])
    }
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
