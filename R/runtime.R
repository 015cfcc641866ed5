# What each call into C++ is told about threads, kernels and progress.

session <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  when_loaded("parsnip", register_engines)
  when_loaded("mlr3", register_learners)
}

when_loaded <- function(package, action) {
  if (isNamespaceLoaded(package)) action()
  setHook(packageEvent(package, "onLoad"), action)
}

# The first number in an environment variable of OpenMP's, which clusters set to ration threads.
openmp_setting <- function(name, unset) {
  value <- strtoi(sub(",.*", "", Sys.getenv(name)), 10L)
  if (isTRUE(value > 0)) value else unset
}

# Two, as CRAN asks, unless OMP_NUM_THREADS says otherwise, and no more than the process may use.
default_threads <- function() {
  is_checked <- !tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")
  min(openmp_setting("OMP_NUM_THREADS", 2L), core_processors(), if (is_checked) 2L)
}

runtime_settings <- function(trace = FALSE) {
  threads <- getOption("lariat.threads")
  if (!is.null(threads)) check_number(threads, "options(lariat.threads)", lower = 1, upper = 1024, whole = TRUE)
  watched <- interactive() && !isTRUE(getOption("knitr.in.progress")) &&
    !isFALSE(getOption("lariat.progress"))
  list(
    threads = as.integer(min(threads %||% default_threads(), openmp_setting("OMP_THREAD_LIMIT", Inf))),
    kernel = as.character(getOption("lariat.kernel", "auto"))[1],
    without = as.character(getOption("lariat.without")),
    bar_delay = if (trace) 0 else if (watched) 2 else Inf
  )
}

# Says what the solvers did, from the core's counts. The message carries them as `counts`.
report_effort <- function(counts) {
  work <- c("evaluations", "sweeps", "factors", "hand_overs")
  shortcuts <- setdiff(names(counts)[counts > 0], work)
  text <- sprintf(
    "Work: %s.\nShort cuts: %s.\n", paste(chartr("_", "-", work), sprintf("%.0f", counts[work]), collapse = ", "),
    if (length(shortcuts) > 0) toString(shortcuts) else "none"
  )
  message(structure(list(message = text, counts = counts), class = c("lariat_effort", "message", "condition")))
}
