# The message of the error that some code gives in a new process with 2 GB of address space, and the seconds it took.
in_small_process <- function(code) {
  script <- withr::local_tempfile(fileext = ".R")
  timed <- bquote({
    library(lariat)
    set.seed(1)
    x <- matrix(rnorm(2e5), 1e4)
    for (call in .(code)) {
      seconds <- system.time(said <- tryCatch(class(eval(call)), error = conditionMessage))[["elapsed"]]
      cat(seconds, "\t", said[1], "\n", sep = "")
    }
  })
  writeLines(deparse(timed), script)
  command <- sprintf("ulimit -v 2000000; %s %s 2>/dev/null", shQuote(file.path(R.home("bin"), "Rscript")), script)
  utils::read.delim(text = system(command, intern = TRUE), header = FALSE, quote = "", col.names = c("seconds", "said"))
}

test_that("work that cannot fit in memory is refused by its cause, and a failed allocation is put in words", {
  skip_on_cran()
  skip_if_not(Sys.info()[["sysname"]] == "Linux")
  # A sanitizer reserves more address space than the limit.
  skip_if(grepl("asan", Sys.getenv("LD_PRELOAD")))
  found <- in_small_process(quote(alist(
    glmnet(x, sample(2000, 1e4, TRUE), "multinomial"),
    glmnet(y ~ a * b, data.frame(y = x[, 1], a = gl(3000, 1, 1e4), b = gl(3000, 3, 1e4))),
    grpreg(matrix(c(x, 1:10), 10), 1:10, c(numeric(2e4), 1)),
    predict(glmnet(x, x[, 1] + x[, 2]), x, s = seq(0.1, 1, length.out = 1e5)),
    asNamespace("lariat")$core_risk_sums(1, 1, 1e9, 1, TRUE)
  )))
  causes <- c("classes", "widest term is `a:b`", "group of 20000 columns", "values of `s`", "not enough memory")
  for (k in seq_along(causes)) expect_match(found$said[k], causes[k])
  expect_lt(max(found$seconds), 5)
})

test_that("start-stop residuals keep their digits when the risks of two periods are far apart", {
  set.seed(1)
  period <- rep(0:1, each = 30)
  start <- 10 * period + runif(60)
  y <- survival::Surv(start, start + 1 + round(runif(60), 1), rbinom(60, 1, 0.8))
  eta <- rnorm(60)
  for (ties in c("breslow", "efron")) {
    # No risk set has rows of both periods, so a shift in one changes nothing.
    peer <- residuals(survival::coxph(y ~ offset(eta), ties = ties))
    for (shift in c(-300, 60, 900)) expect_values(coxgrad(eta + shift * period, y, NULL, FALSE, cox.ties = ties), peer)
  }
  fit <- glmnet(cbind(eta), y, "cox", offset = 80 * period, lambda = 0)
  expect_values(residuals(fit, type = "response"), residuals(survival::coxph(y ~ eta, ties = "breslow")), 1e-6)
})
