# Times lariat beside a peer, in turns, and scores both answers.

# n rows of p columns with correlation rho, k of which explain three quarters of the variance of y.
simulated <- function(n, p, rho = 0.5, k = 20) {
  function() {
    set.seed(1)
    x <- matrix(stats::rnorm(n * p, sd = sqrt(1 - rho)), n) + stats::rnorm(n, sd = sqrt(rho))
    colnames(x) <- sprintf("x%d", seq_len(p))
    signal <- drop(x[, sample(p, k)] %*% (rep_len(c(1, -1), k) * 0.9^seq_len(k)))
    list(x = x, y = signal + stats::rnorm(n, sd = stats::sd(signal) / sqrt(3)))
  }
}

# glmnet does not solve the first lambda of a ridge path, so neither side is scored there.
violation <- quote(max(lariat::kkt(fit, x, y)[-1]))

# `call` runs with `f` bound to each side's function, among the variables that `data()` returns.
# `error` scores the result `fit`; `other` is the result of the other side.
bench_row <- function(area, name, peer, data, call, error, ours = sub(".*::", "", peer)) {
  list(area = area, name = name, peer = peer, ours = ours, data = data, call = call, error = error)
}

# A row that calls glmnet, or the like, on `x` and `y` with further `arguments`.
glmnet_row <- function(area, name, data, arguments, peer = "glmnet::glmnet") {
  error <- if (is.null(arguments$weights)) violation else quote(max(lariat::kkt(fit, x, y, weights = weights)[-1]))
  bench_row(area, name, peer, data, as.call(c(quote(f), quote(x), quote(y), arguments)), error)
}

# The rows that any of the `patterns` picks. The name of an area picks just that area, and no patterns pick every row.
pick_rows <- function(rows, patterns) {
  areas <- vapply(rows, `[[`, "", "area")
  labels <- paste(areas, vapply(rows, `[[`, "", "name"))
  picks <- lapply(patterns, function(pattern) if (pattern %in% areas) areas == pattern else grepl(pattern, labels))
  rows[Reduce(`|`, picks, length(patterns) == 0)]
}

# Where one side evaluates a row's call.
side_scope <- function(row, data, is_peer) {
  fitter <- if (is_peer) eval(str2lang(row$peer)) else getExportedValue("lariat", row$ours)
  if (is_peer && identical(topenv(environment(fitter)), asNamespace("lariat"))) stop("The peer is lariat's stand-in.")
  list2env(c(data, f = fitter, is_peer = is_peer))
}

seconds_per_call <- function(call, scope) {
  # R evaluates an argument when it is first used, so making the data would otherwise be timed too.
  force(scope)
  gc(full = FALSE)
  start <- Sys.time()
  calls <- 0
  elapsed <- 0
  while (elapsed < 0.15) {
    scope$fit <- suppressWarnings(eval(call, scope))
    calls <- calls + 1
    elapsed <- as.numeric(Sys.time() - start, units = "secs")
  }
  elapsed / calls
}

measure_row <- function(row) {
  data <- row$data()
  if (!is.null(data$workers)) on.exit(parallel::stopCluster(data$workers))
  peer <- side_scope(row, data, is_peer = TRUE)
  ours <- side_scope(row, data, is_peer = FALSE)
  first <- seconds_per_call(row$call, peer)
  times <- replicate(3, c(if (first > 1) first else seconds_per_call(row$call, peer), seconds_per_call(row$call, ours)))
  one_thread <- withr::with_options(list(lariat.threads = 1), seconds_per_call(row$call, ours))
  peer$other <- ours$fit
  ours$other <- peer$fit
  package <- sub("::.*", "", row$peer)
  data.frame(
    area = row$area, row = row$name, peer = paste(package, utils::packageVersion(package)),
    peer_seconds = signif(stats::median(times[1, ]), 3), lariat_seconds = signif(stats::median(times[2, ]), 3),
    one_thread_seconds = signif(one_thread, 3), speedup = signif(stats::median(times[1, ] / times[2, ]), 3),
    peer_error = signif(eval(row$error, peer), 2), lariat_error = signif(eval(row$error, ours), 2)
  )
}

# Linux only.
peak_bytes <- function() 1024 * as.numeric(gsub("\\D", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE)))

dense_columns <- function(n, p) `dim<-`(stats::rnorm(n * p), c(n, p))

# The indicators of three factors, with p levels in all.
factor_columns <- function(n, p) {
  of_factor <- function(levels) Matrix::sparseMatrix(seq_len(n), sample(levels, n, TRUE), x = 1, dims = c(n, levels))
  do.call(cbind, lapply(ceiling(c(0.7, 0.25, 0.05) * p), of_factor))
}

# The seconds that a call on x and y takes, and the growth of peak resident memory in sizes of x.
in_new_process <- function(package, call, n, p, columns = dense_columns) {
  callr::r(function(package, call, n, p, columns, peak_bytes) {
    draw <- function(n, p) {
      x <- columns(n, p)
      list(x = x, y = Matrix::rowSums(x[, 1:20]) + 2 * stats::rnorm(n))
    }
    run <- function(data) {
      start <- Sys.time()
      eval(call, data, asNamespace(package))
      as.numeric(Sys.time() - start, units = "secs")
    }
    set.seed(1)
    run(draw(60, 30))
    data <- draw(n, p)
    gc()
    # This makes Linux forget the peak so far.
    cat("5", file = "/proc/self/clear_refs")
    before <- peak_bytes()
    first <- run(data)
    memory <- (peak_bytes() - before) / as.numeric(utils::object.size(data$x))
    c(min(first, if (first < 1) run(data)), memory)
  }, list(package, call, n, p, columns, peak_bytes))
}

widest_kernels <- function() utils::tail(utils::getFromNamespace("core_kernels", "lariat")(), 1)

describe_machine <- function() {
  info <- if (file.exists("/proc/cpuinfo")) readLines("/proc/cpuinfo") else character()
  cpu <- sub(".*: ", "", c(grep("^model name", info, value = TRUE), Sys.info()[["machine"]])[1])
  blas <- extSoftVersion()[["BLAS"]]
  sprintf(
    "%s, %d cores, R %s, %s", cpu, parallel::detectCores(), getRversion(),
    if (grepl("/blas/|libRblas", blas)) "reference BLAS" else basename(blas)
  )
}

# The peer's time in a process that has another BLAS loaded first. As in measure_row(), a quick first call is left out.
peer_seconds_with <- function(library, name, folder) {
  callr::r(function(name, folder) {
    for (file in c("harness.R", "rows.R")) source(file.path(folder, file))
    row <- Find(function(row) row$name == name, get("bench_rows"))
    peer <- get("side_scope")(row, row$data(), is_peer = TRUE)
    seconds <- function() get("seconds_per_call")(row$call, peer)
    first <- seconds()
    if (first > 1) first else stats::median(replicate(3, seconds()))
  }, list(name, folder), env = c(LD_PRELOAD = library))
}
