# Runs tasks on the current plan of the future package, or here if there is none.

worker_count <- function() if (isNamespaceLoaded("future")) future::nbrOfWorkers() else 1

has_workers <- function() isNamespaceLoaded("future") && !inherits(future::plan("next"), "sequential")

# Folds the results of use(task) together in order, with only a few of them in memory at once. An error
# starts with its task's label. Workers are sent the globals of the user's functions in the list `borrowed`.
spread <- function(tasks, use, labels, combine, borrowed = list(), parallel = has_workers()) {
  workers <- if (parallel) min(worker_count(), length(tasks)) else 1
  # A round trip to a worker can outlast a task, so many tasks travel in runs.
  size <- if (parallel) min(ceiling(length(tasks) / (4 * workers)), 10) else 1
  runs <- unname(split(seq_along(tasks), (seq_along(tasks) - 1) %/% size))
  start <- labelled_runner(use)
  finish <- function(running, run) running
  if (parallel) {
    # The second option makes a file-backed matrix travel by name.
    old <- options(future.globals.maxSize = Inf, lariat.sending_tasks = TRUE)
    on.exit(options(old))
    start <- future_starter(start, borrowed)
    finish <- function(running, run) collect(running, labels[run])
  }
  bar <- progress_bar(length(runs))
  on.exit(bar(NULL), add = TRUE)
  running <- list()
  total <- NULL
  for (r in seq_along(runs)) {
    while (length(running) < min(workers, length(runs) - r + 1)) {
      run <- runs[[r + length(running)]]
      running <- c(running, list(start(list(tasks = tasks[run], labels = labels[run]))))
    }
    results <- finish(running[[1]], runs[[r]])
    running <- running[-1]
    for (k in runs[[r]]) {
      result <- results[[k - runs[[r]][1] + 1]]
      total <- if (k == 1) result else with_label(labels[k], combine(total, result))
    }
    bar(r)
  }
  total
}

labelled_runner <- function(use) {
  force(use)
  function(run) Map(function(task, label) with_label(label, use(task)), run$tasks, run$labels)
}

future_starter <- function(use, borrowed) {
  force(use)
  needs <- lapply(borrowed, function(.user) future::getGlobalsAndPackages(quote(.user), envir = environment()))
  globals <- unlist(lapply(unname(needs), function(need) as.list(need$globals)), recursive = FALSE)
  globals <- globals[setdiff(names(globals), ".user")]
  packages <- unique(unlist(lapply(needs, `[[`, "packages")))
  # Workers share cores with each other, so each takes one thread.
  settings <- list(lariat.threads = 1, lariat.progress = FALSE, contrasts = getOption("contrasts"))
  function(task) {
    own <- list(.task = task, .use = use, .run = with_settings, .settings = settings, .folder = getwd())
    future::future(
      quote(.run(.settings, .folder, .use(.task))),
      substitute = FALSE, globals = c(globals, own), packages = packages, seed = NULL
    )
  }
}

# A worker takes the caller's working directory, if its machine has that folder.
with_settings <- function(settings, folder, code) {
  old <- options(settings)
  on.exit(options(old))
  if (isTRUE(dir.exists(folder))) {
    before <- setwd(folder)
    on.exit(if (isTRUE(dir.exists(before %||% ""))) setwd(before), add = TRUE)
  }
  code
}

collect <- function(running, labels) {
  tryCatch(future::value(running), FutureError = function(condition) {
    fail("%s: its worker died. %s", paste(labels, collapse = " or "), conditionMessage(condition))
  })
}

# Returns a function that is told each finished step, and NULL at the end.
progress_bar <- function(steps) {
  due <- Sys.time() + runtime_settings()$bar_delay
  bar <- NULL
  function(done) {
    if (is.null(done)) {
      if (!is.null(bar)) close(bar)
    } else if (Sys.time() >= due) {
      bar <<- bar %||% utils::txtProgressBar(0, steps, style = 3, width = 50, file = stderr())
      utils::setTxtProgressBar(bar, done)
    }
  }
}

# The driver for folds that the core fits. `use(run)` gives the `scores` of some of a plan's folds, by their numbers, as
# a list for each alpha. With `parallel`, each worker takes a run of the folds. Its other results are for all the data.
over_folds <- function(plan, use, parallel, borrowed = list()) {
  folds <- seq_along(plan$splits)
  if (!check_flag(parallel, "parallel") || !has_workers()) {
    return(use(folds))
  }
  runs <- unname(split(folds, ceiling(folds * min(worker_count(), length(folds)) / length(folds))))
  names <- vapply(runs, function(run) paste("Fold", enumerate(plan$labels[run], "")), "")
  combine <- function(total, result) replace(total, "scores", list(Map(c, total$scores, result$scores)))
  spread(runs, use, names, combine, borrowed)
}

# The functions among a fit's settings, which may use the user's global variables.
user_functions <- function(settings) {
  Filter(is.function, c(settings$exclude, settings$weigh, unclass(settings$family$object)))
}
