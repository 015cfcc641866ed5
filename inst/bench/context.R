# Puts the benchmark in context: Rscript context.R [--save] [growth] [limits] [large] [busy]
folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(folder, "harness.R"))
library(lariat)

best_seconds <- function(code, times = 3) {
  call <- substitute(code)
  scope <- parent.frame()
  min(replicate(times, system.time(eval(call, scope), gcFirst = FALSE)[["elapsed"]]))
}

# Each fitter at a usual size, then with ten times the rows, then ten times the columns. Each runs in a new
# process, whose peak memory beyond the data is given in sizes of x.
growth <- function() {
  cases <- list(
    lasso = list(quote(glmnet(x, y)), 5000, 100), `wide lasso` = list(quote(glmnet(x, y)), 100, 5000),
    cv.glmnet = list(quote(cv.glmnet(x, y)), 5000, 100),
    binomial = list(quote(glmnet(x, y > 0, "binomial")), 2000, 50),
    gglasso = list(quote(gglasso(x, y, seq_len(ncol(x)) %/% 5)), 100, 1000), lars = list(quote(lars(x, y)), 5000, 100),
    plsr = list(quote(plsr(x, y, 10, validation = "CV")), 200, 1000),
    `forward search` = list(quote(regsubsets(x, y, method = "forward")), 5000, 100),
    `lasso on factors` = list(quote(glmnet(x, y)), 50000, 1000, columns = factor_columns),
    `the same in glmnet` = list(quote(glmnet::glmnet(x, y)), 50000, 1000, columns = factor_columns)
  )
  do.call(rbind, Map(function(name, case) {
    sizes <- list(c(1, 1), c(10, 1), c(1, 10))
    columns <- if (is.null(case$columns)) dense_columns else case$columns
    found <- vapply(sizes, function(size) {
      in_new_process("lariat", case[[1]], size[1] * case[[2]], size[2] * case[[3]], columns)
    }, c(0, 0))
    data.frame(
      fitter = name, size = paste(case[[2]], "x", case[[3]]), seconds = signif(found[1, 1], 2),
      rows_time = signif(found[1, 2] / found[1, 1], 2), columns_time = signif(found[1, 3] / found[1, 1], 2),
      rows_memory = signif(found[2, 2], 2), columns_memory = signif(found[2, 3], 2)
    )
  }, names(cases), cases))
}

# The least time for the Gram matrix of the tall lasso, and for one reading of the wide lasso's x.
limits <- function() {
  withr::with_envvar(
    c(PKG_CXXFLAGS = "-march=native -fopenmp", PKG_LIBS = "-fopenmp"), Rcpp::sourceCpp(file.path(folder, "peak.cpp"))
  )
  flops <- match.fun("multiply_add")(1) * 1e8 / best_seconds(match.fun("multiply_add")(1e8))
  long <- seq_len(1e8) + 0
  bytes <- 8e8 / best_seconds(match.fun("read_all")(long))
  data.frame(
    gflops = round(flops / 1e9), gigabytes = round(bytes / 1e9), tall_bound = signif(20000 * 500^2 / flops, 2),
    wide_bound = signif(8 * 200 * 20000 / bytes, 2)
  )
}

# A cross-validated lasso on shards of 50000 x 100, each generated when it is read.
large <- function() {
  run <- function(shards, workers, peak_bytes) {
    read <- function(k) {
      set.seed(k)
      columns <- lapply(stats::setNames(nm = paste0("x", 1:100)), function(name) stats::runif(50000))
      list2DF(c(list(y = Reduce(`+`, columns[1:10]) + stats::rnorm(50000)), columns))
    }
    if (workers > 1) future::plan(future::multisession, workers = workers)
    seconds <- system.time(cv <- lariat::cv.glmnet(y ~ ., data = lariat::shards(seq_len(shards), read)))[["elapsed"]]
    peaks <- if (workers > 1) future::value(lapply(1:2, function(k) future::future(peak_bytes())))
    data.frame(
      rows = shards * 50000, workers = workers, seconds = round(seconds, 1),
      megabytes = round(max(peak_bytes(), unlist(peaks)) / 1e6), violation = signif(max(cv$glmnet.fit$kkt), 1)
    )
  }
  do.call(
    rbind, Map(function(shards, workers) callr::r(run, list(shards, workers, peak_bytes)), c(20, 20, 200, 200), 1:2)
  )
}

# The time of a logistic path with the default threads over that with one, when several processes fit at once.
busy <- function() {
  seconds <- function(threads, data) {
    options(lariat.threads = threads)
    system.time(for (k in 1:10) lariat::glmnet(data$x, data$y > 0, "binomial"))[["elapsed"]]
  }
  data <- simulated(5000, 200)()
  processes <- c(1, 1:2 * parallel::detectCores())
  ratios <- vapply(processes, function(size) {
    workers <- parallel::makeCluster(size)
    on.exit(parallel::stopCluster(workers))
    mean_seconds <- function(threads) mean(unlist(parallel::clusterCall(workers, seconds, threads, data)))
    mean_seconds(1)
    stats::median(replicate(5, mean_seconds(NULL) / mean_seconds(1)))
  }, 0)
  data.frame(processes, ratio = round(ratios, 2))
}

arguments <- commandArgs(trailingOnly = TRUE)
parts <- setdiff(arguments, "--save")
for (part in if (length(parts) > 0) parts else c("growth", "limits", "large", "busy")) {
  table <- match.fun(part)()
  print(table, row.names = FALSE)
  if ("--save" %in% arguments) utils::write.csv(table, file.path(folder, paste0(part, ".csv")), row.names = FALSE)
}
