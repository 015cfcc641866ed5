# What each call into C++ is told about threads, kernels and progress.

session <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  # OpenMP's thread pool does not survive a fork, so only the process that may own it uses threads.
  is_fork <- if (isNamespaceLoaded("parallel")) get0("isChild", asNamespace("parallel"))
  session$threaded_process <- if (!is.null(is_fork) && is_fork()) -1L else Sys.getpid()
  if (isNamespaceLoaded("parsnip")) register_engines()
  setHook(packageEvent("parsnip", "onLoad"), register_engines)
}

# Two, as CRAN asks, unless OMP_NUM_THREADS says otherwise, and no more than the process may run on.
default_threads <- function() {
  asked <- strtoi(sub(",.*", "", Sys.getenv("OMP_NUM_THREADS")), 10L)
  min(if (isTRUE(asked > 0)) asked else 2L, core_processors())
}

runtime_settings <- function(trace = FALSE) {
  threads <- getOption("lariat.threads")
  if (!is.null(threads)) check_number(threads, "options(lariat.threads)", lower = 1, upper = 1024, whole = TRUE)
  watched <- interactive() && !isTRUE(getOption("knitr.in.progress")) &&
    !isFALSE(getOption("lariat.progress"))
  list(
    threads = if (Sys.getpid() == session$threaded_process) as.integer(threads %||% default_threads()) else 1L,
    kernel = as.character(getOption("lariat.kernel", "auto"))[1],
    bar_delay = if (trace) 0 else if (watched) 2 else Inf
  )
}
