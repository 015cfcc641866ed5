# An argument is used, or the user is told. The cases come from the namespace and the tables of helper-arguments.R.

# Every export and method, with its generic and class. The methods of generics that users cannot call are left out.
argument_targets <- function() {
  namespace <- asNamespace("lariat")
  exports <- sort(getNamespaceExports(namespace))
  methods <- getNamespaceInfo(namespace, "S3methods")
  private <- c(setdiff(ls(namespace), exports), "multi_predict")
  # parsnip may be missing, the default methods only refuse, and `$` and `[[` are R's own.
  methods <- methods[!methods[, 1] %in% private & !methods[, 2] %in% c("default", "lariat_rowless"), ]
  targets <- Map(function(generic, class, method) {
    name <- paste(generic, class, sep = ".")
    list(name = name, generic = generic, class = class, f = namespace[[method]], own = method)
  }, methods[, 1], methods[, 2], methods[, 3])
  names(targets) <- vapply(targets, `[[`, "", "name")
  for (name in setdiff(exports, names(targets))) {
    generic <- sub("^(coef|predict|plot|print|summary)[.].*", "\\1", name)
    class <- if (generic != name) substring(name, nchar(generic) + 2)
    targets[[name]] <- list(name = name, generic = generic, class = class, f = namespace[[name]], own = name)
  }
  targets
}

keys_of <- function(target, argument = NULL) {
  owners <- unique(c(target$name, target$own, target$generic))
  if (is.null(argument)) owners else c(paste0(owners, ":", argument), argument)
}
key_in <- function(table, ...) c(intersect(keys_of(...), names(table)), NA)[1]
entry <- function(table, ...) if (!is.na(key_in(table, ...))) table[[key_in(table, ...)]]

# A result without the parts that only repeat the call or time it.
essence <- function(value) {
  if (is.environment(value) || isS4(value)) {
    return(if (!is.environment(value)) as.matrix(value))
  }
  if (is.language(value) || is.function(value)) {
    return(list(deparse(value), deparse(attr(value, "predvars"))))
  }
  notes <- attributes(value)
  if (is.list(value)) {
    value <- unclass(value)
    value <- lapply(value[!(names(value) %||% character(length(value))) %in% echoes], essence)
  }
  list(`attributes<-`(value, NULL), lapply(notes[setdiff(names(notes), c(echoes, "names"))], essence), names(value))
}
echoes <- c("call", "settings", "origin", "fit.time", "seconds", "time", "data_call")

# All that a user can see of a call.
outcome <- function(f, arguments, env) {
  said <- character()
  note <- function(condition) {
    said <<- c(said, conditionMessage(condition))
    invokeRestart(if (inherits(condition, "warning")) "muffleWarning" else "muffleMessage")
  }
  grDevices::dev.control("inhibit")
  grDevices::dev.control("enable")
  # The record has only the last page, and not its layout.
  panels <- list()
  setHook("plot.new", function() panels <<- c(panels, list(graphics::par("fig"))))
  on.exit(setHook("plot.new", utils::head(getHook("plot.new"), -1), "replace"))
  set.seed(1)
  error <- value <- NULL
  capture <- function(code) c(utils::capture.output(out <- utils::capture.output(code), type = "message"), out)
  printed <- capture(invisible(tryCatch(
    value <- withCallingHandlers(eval(as.call(c(f, arguments)), env), warning = note, message = note),
    error = function(condition) error <<- conditionMessage(condition)
  )))
  if (inherits(value, "ggplot")) value <- value$data
  drawn <- lapply(grDevices::recordPlot()[[1]], function(step) as.list(step[[2]])[-1])
  list(error = error, said = said, seen = list(essence(value), printed, drawn, panels))
}

# The values to try, as expressions.
alternatives <- function(target, argument, call) {
  default <- tryCatch(eval(formals(target$f)[[argument]], baseenv()), error = function(condition) NULL)
  current <- if (argument %in% names(call)) call[[argument]] else default
  key <- key_in(other_values, target, argument)
  listed <- if (!is.na(key)) do.call(substitute, list(other_values[[key]], list(.base = call[[argument]])))
  listed <- if (is.call(listed) && listed[[1]] == "either") as.list(listed)[-1] else if (!is.null(listed)) list(listed)
  if (grepl(":", key)) {
    listed
  } else if (isTRUE(current) || isFALSE(current)) {
    list(!current)
  } else if (is.character(default) && length(default) > 1) {
    as.list(setdiff(default, current[1]))
  } else if (is.numeric(current) && length(current) == 1) {
    c(listed, if (current == round(current)) list(current + 1, current %/% 2) else list(current / 2))
  } else {
    listed
  }
}

# The call in which an argument is tried. Fitters that take both a matrix and a formula get what goes with it.
call_for <- function(target, argument, call) {
  takes <- names(formals(target$f))
  predictors <- intersect(c("x", "X"), names(call))
  if (length(predictors) == 1 && "formula" %in% takes) {
    if (argument %in% c("formula", "data", "subset", "na.action")) {
      data <- bquote(data.frame(y = .(call$y), rbind(NA, x[-1, ])))
      call <- c(call[setdiff(names(call), c(predictors, "y"))], formula = quote(y ~ .), data = data)
    }
    if (argument == "x") names(call)[names(call) == "X"] <- "x"
  }
  if (target$generic == "predict") {
    rows <- if (argument %in% c("newdata", "newx", "X")) argument else setdiff(takes[2], "...")
    if (length(rows) == 1) names(call)[names(call) == ""][-1] <- rows
  }
  context <- entry(contexts, target, argument)
  call[names(context)] <- context
  Filter(Negate(is.null), call)
}

# What becomes of each argument of a function: "used", "ignored", or an error.
verdicts <- function(target, env) {
  call <- entry(base_calls, target)
  takes <- names(formals(target$f))
  if (!is.null(target$class)) {
    object <- method_objects[[target$name]] %||% as.name(paste0(".", sub("^lariat_", "", target$class)))
    utils::capture.output(withr::with_seed(1, invisible(eval(object, env))))
    # The call of an exported generic has an object of its own.
    call <- c(object, call[!(names(call) %||% character(length(call))) %in% takes[1]])
    names(call) <- names(call) %||% character(length(call))
    takes <- takes[-1]
  } else if (is.null(call)) {
    return(c(call = "has no base call"))
  }
  f <- if (target$name %in% getNamespaceExports("lariat")) as.name(target$name) else generic_of(target$generic)
  base <- outcome(f, call, env)
  if (!is.null(base$error)) {
    return(c(call = paste("fails:", base$error)))
  }
  judge <- function(argument) {
    own <- call_for(target, argument, call)
    before <- if (identical(own, call)) base else outcome(f, own, env)
    if (!is.null(before$error)) {
      return(paste("has a context that fails:", before$error))
    }
    found <- "has no other value"
    for (value in alternatives(target, argument, own)) {
      after <- outcome(f, `[<-`(own, argument, list(value)), env)
      if (is.null(after$error) && !identical(after, before)) {
        return("used")
      }
      if (found != "ignored") found <- if (is.null(after$error)) "ignored" else paste("fails:", after$error)
    }
    found
  }
  found <- vapply(union(setdiff(takes, "..."), entry(dot_arguments, target)), judge, "")
  if ("..." %in% takes) {
    after <- outcome(f, c(call, zebra = 1), env)
    found["..."] <- if (any(grepl("zebra|no other argument", c(after$said, after$error)))) "used" else "ignored"
  }
  found
}

generic_of <- function(name) {
  homes <- c(
    tidy = "generics", glance = "generics", augment = "generics", autoplot = "ggplot2", fixef = "nlme", ranef = "nlme",
    select = "MASS", survfit = "survival"
  )
  if (name %in% names(homes)) call("::", as.name(homes[[name]]), as.name(name)) else as.name(name)
}

test_that("every argument of every export and method is used, or the user is told", {
  for (package in words("generics ggplot2 nlme MASS survival glmnet")) need_peer(package)
  withr::local_pdf(NULL)
  withr::local_preserve_seed()
  withr::defer(glmnet.control(factory = TRUE))
  env <- argument_data()
  faults <- needed <- character()
  for (target in argument_targets()) {
    found <- tryCatch(verdicts(target, env), error = function(condition) c(call = conditionMessage(condition)))
    glmnet.control(factory = TRUE)
    for (argument in names(found)[found != "used"]) {
      excuses <- switch(sub(":.*", "", found[[argument]]), ignored = c(exceptions, pending), fails = refusals)
      key <- key_in(excuses, target, argument)
      needed <- c(needed, key)
      if (is.na(key)) faults <- c(faults, sprintf("%s:%s %s", target$name, argument, found[[argument]]))
    }
  }
  expect(length(faults) == 0, paste(faults, collapse = "\n"))
  stale <- setdiff(names(c(exceptions, pending, refusals)), needed)
  expect(length(stale) == 0, paste("These are listed, but need not be:", toString(stale)))
})
