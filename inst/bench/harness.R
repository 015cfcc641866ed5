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

# `call` runs with `f` bound to each side's function, among the variables that `data()` returns.
# `error` scores the result `fit`; `other` is the result of the other side.
bench_row <- function(area, name, peer, data, call, error, ours = sub(".*::", "", peer)) {
  list(area = area, name = name, peer = peer, ours = ours, data = data, call = call, error = error)
}

seconds_per_call <- function(call, scope) {
  gc()
  start <- Sys.time()
  calls <- 0
  elapsed <- 0
  while (elapsed < 0.25) {
    scope$fit <- suppressWarnings(eval(call, scope))
    calls <- calls + 1
    elapsed <- as.numeric(Sys.time() - start, units = "secs")
  }
  elapsed / calls
}

measure_row <- function(row) {
  data <- row$data()
  peer <- list2env(c(data, f = eval(str2lang(row$peer)), is_peer = TRUE))
  ours <- list2env(c(data, f = getExportedValue("lariat", row$ours), is_peer = FALSE))
  first <- seconds_per_call(row$call, peer)
  times <- replicate(3, c(if (first > 5) first else seconds_per_call(row$call, peer), seconds_per_call(row$call, ours)))
  peer$other <- ours$fit
  ours$other <- peer$fit
  package <- sub("::.*", "", row$peer)
  data.frame(
    area = row$area, row = row$name, peer = paste(package, utils::packageVersion(package)),
    peer_seconds = signif(stats::median(times[1, ]), 3), lariat_seconds = signif(stats::median(times[2, ]), 3),
    speedup = signif(stats::median(times[1, ] / times[2, ]), 3),
    peer_error = signif(eval(row$error, peer), 2), lariat_error = signif(eval(row$error, ours), 2)
  )
}

# The growth of a new process's peak resident memory during a fit, in sizes of x. Linux only.
memory_ratio <- function(package, n, p) {
  callr::r(function(package, n, p) {
    peak <- function() as.numeric(gsub("\\D", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE)))
    fitter <- getExportedValue(package, "glmnet")
    set.seed(1)
    x <- stats::rnorm(n * p)
    dim(x) <- c(n, p)
    y <- rowSums(x[, 1:20]) + stats::rnorm(n)
    fitter(x[1:20, 1:50], y[1:20])
    before <- peak()
    fitter(x, y)
    (peak() - before) * 1024 / (8 * n * p)
  }, list(package, n, p))
}

describe_machine <- function() {
  info <- if (file.exists("/proc/cpuinfo")) readLines("/proc/cpuinfo") else character()
  cpu <- sub(".*: ", "", c(grep("^model name", info, value = TRUE), Sys.info()[["machine"]])[1])
  kernels <- utils::getFromNamespace("core_kernels", "lariat")()
  blas <- extSoftVersion()[["BLAS"]]
  sprintf(
    "%s, %d cores, %s kernels, R %s, %s", cpu, parallel::detectCores(), kernels[length(kernels)], getRversion(),
    if (grepl("/blas/|libRblas", blas)) "reference BLAS" else basename(blas)
  )
}
