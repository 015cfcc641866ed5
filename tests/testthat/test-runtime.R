on_threads <- function(threads, code) withr::with_options(list(lariat.threads = threads), code)

# Sizes that leave a remainder at every vector width, and that are large enough for threads.
workload <- function() {
  tall <- toy_data(2203, 61)
  wide <- toy_data(53, 4099)
  square <- toy_data(333, 301, rho = 0)
  results <- lapply(list(tall, wide), function(d) {
    cv <- cv.glmnet(d$x, d$y, alpha = c(1, 0.05, 0), nlambda = 20, foldid = rep_len(1:3, nrow(d$x)))
    paths <- lapply(c(1, 0.05, 0), function(alpha) glmnet(d$x, d$y, alpha = alpha, nlambda = 20))
    c(cv$by_alpha$cvm, unlist(lapply(paths, function(fit) plain_values(predict(fit, d$x)))))
  })
  c(unlist(results), plain_values(glmnet(square$x, square$y, alpha = 0.5, nlambda = 15)$beta))
}

# The iterative solvers, which agree across kernels only to their tolerance.
iterative_workload <- function() {
  unlist(lapply(c("binomial", "multinomial", "cox"), function(family) {
    d <- family_data(family, 2203, 61)
    sparse <- Matrix::Matrix(d$x * (d$x > 1), sparse = TRUE)
    lapply(list(d$x, sparse), function(x) all_coefficients(glmnet(x, d$y, family, alpha = 0.9, nlambda = 6)))
  }))
}

test_that("the iterative solvers agree across kernels, and are identical across threads", {
  baseline <- withr::with_options(list(lariat.kernel = "baseline", lariat.threads = 1), iterative_workload())
  expect_identical(withr::with_options(list(lariat.kernel = "baseline"), iterative_workload()), baseline)
  for (kernel in core_kernels()[-1]) {
    expect_equal(withr::with_options(list(lariat.kernel = kernel), iterative_workload()), baseline, tolerance = 1e-5)
  }
})

test_that("each kernel width agrees with the baseline", {
  baseline <- withr::with_options(list(lariat.kernel = "baseline"), workload())
  for (kernel in core_kernels()) {
    expect_equal(withr::with_options(list(lariat.kernel = kernel), workload()), baseline, tolerance = 1e-10)
  }
  withr::local_options(lariat.kernel = "mmx")
  expect_error(glmnet(mpg ~ ., mtcars), "must be one of \"auto\", \"baseline\"")
})

# The exact check would hide a wrong kernel here, at the cost of many more sweeps.
test_that("coordinate descent on an odd number of dense rows takes as few sweeps with every kernel", {
  d <- toy_data(601, 1500, rho = 0)
  sweeps <- vapply(core_kernels(), function(kernel) {
    withr::local_options(lariat.kernel = kernel)
    traced(d$x, d$y, alpha = 0.02, without = "newton")$counts[["sweeps"]]
  }, 0)
  expect_gt(min(sweeps), 0)
  expect_lt(max(sweeps), 1.1 * min(sweeps))
})

test_that("every family is cross-validated to the same bits on many threads", {
  skip_on_cran()
  for (family in family_names) {
    d <- family_data(family, 6000, 20)
    run <- function() {
      cv <- cv.glmnet(d$x, d$y, family = family, alpha = c(0.5, 1), nlambda = 8, foldid = rep_len(1:3, 6000))
      c(cv$cvm, all_coefficients(cv$glmnet.fit))
    }
    expect_identical(on_threads(7, run()), on_threads(1, run()), label = family)
  }
})

test_that("no thread outlives a call, even one that fails", {
  skip_if_not(dir.exists("/proc/self/task"))
  left <- callr::r(function(d) {
    options(lariat.threads = 2)
    # The system lists a thread for a moment after it has been joined.
    threads <- function() {
      Sys.sleep(0.1)
      length(list.files("/proc/self/task"))
    }
    before <- threads()
    lariat::cv.glmnet(d$x, d$y)
    after_fit <- threads()
    failure <- try(lariat::cv.glmnet(cbind(d$x, 1e200 * d$y), d$y), silent = TRUE)
    c(after_fit - before, threads() - before, inherits(failure, "try-error"))
  }, list(toy_data(50, 5000)))
  expect_identical(left, c(0L, 0L, 1L))
})

test_that("a forked child does not hang after the parent has used threads", {
  skip_on_os("windows")
  same <- callr::r(function(d) {
    fit <- function(...) lariat::cv.glmnet(d$x, d$y, foldid = rep_len(1:4, 50))$cvm
    parent <- fit()
    vapply(parallel::mclapply(1:2, fit, mc.cores = 2), identical, NA, parent)
  }, list(toy_data(50, 5000)), timeout = 60)
  expect_identical(same, c(TRUE, TRUE))
})

test_that("an interrupt returns within a second and leaves the package usable", {
  skip_on_cran()
  skip_on_os("windows")
  interrupt <- function(call) {
    x <- matrix(rnorm(1500 * 1500), 1500)
    y <- rnorm(1500)
    loadNamespace("lariat")
    system(sprintf("(sleep 1; kill -INT %d) &", Sys.getpid()))
    start <- Sys.time()
    result <- tryCatch(eval(call), interrupt = function(e) "interrupted")
    list(result, as.numeric(Sys.time() - start, units = "secs"), max(lariat::glmnet(x[, 1:50], y)$kkt))
  }
  calls <- alist(
    lariat::cv.glmnet(x, y, alpha = 0.5, repeats = 20),
    lariat::cv.glmnet(x, y > 0, family = "binomial", repeats = 50),
    lariat::regsubsets(x[1:110, 1:100], y[1:110], nvmax = 50, really.big = TRUE)
  )
  for (call in calls) {
    outcome <- callr::r(interrupt, list(call), timeout = 120)
    expect_identical(outcome[[1]], "interrupted")
    expect_lt(outcome[[2]], 2)
    expect_lt(outcome[[3]], 1e-6)
  }
})

test_that("a progress bar appears only when asked for", {
  bar <- function(...) toString(capture.output(invisible(cv.glmnet(mpg ~ ., mtcars, ...)), type = "message"))
  expect_match(bar(trace.it = 1), "=\\| 100%")
  expect_identical(bar(), "")
})

test_that("threads follow OMP_NUM_THREADS, but never exceed the processors", {
  withr::local_options(lariat.threads = NULL)
  withr::local_envvar(`_R_CHECK_LIMIT_CORES_` = NA, OMP_THREAD_LIMIT = NA)
  threads <- function(asked) withr::with_envvar(c(OMP_NUM_THREADS = asked), runtime_settings()$threads)
  expect_identical(threads("1"), 1L)
  expect_identical(threads("1,4"), 1L)
  expect_identical(threads("1000"), core_processors())
  expect_identical(threads("many"), min(2L, core_processors()))
  withr::with_options(list(lariat.threads = 8), {
    expect_identical(threads("1"), 8L)
    expect_identical(withr::with_envvar(c(OMP_THREAD_LIMIT = "3"), threads("1")), 3L)
  })
  skip_if_not(nzchar(Sys.which("taskset")))
  code <- shQuote("cat(lariat:::runtime_settings()$threads)")
  expect_identical(system2("taskset", c("-c 0", file.path(R.home("bin"), "Rscript"), "-e", code), TRUE), "1")
})
