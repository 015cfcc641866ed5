# The arguments of the first call of each binding while `code` runs.
recorded_calls <- function(bindings, code) {
  calls <- new.env()
  home <- asNamespace("lariat")
  originals <- mget(bindings, home)
  rebind <- function(name, value) {
    unlockBinding(name, home)
    assign(name, value, home)
    lockBinding(name, home)
  }
  on.exit(Map(rebind, bindings, originals))
  lapply(bindings, function(name) {
    rebind(name, function(...) {
      if (is.null(calls[[name]])) calls[[name]] <- list(...)
      originals[[name]](...)
    })
  })
  force(code)
  as.list(calls)
}

use_every_binding <- function(folder) {
  d <- toy_data(24, 3)
  frame <- data.frame(y = d$y, d$x)
  logistic <- glmnet(Matrix::Matrix(d$x, sparse = TRUE), d$y > 3, binomial("probit"), alpha = 0.5, lambda = 0.1)
  ridge <- glmnet(d$x, d$y, alpha = 0.5, lambda = 0.1)
  times <- survival::Surv(exp(d$y), rep(1, 24))
  mapped <- bigmemory::as.big.matrix(d$x, backingfile = "x", descriptorfile = "x.desc", backingpath = folder)
  list(
    kkt(logistic), criteria(logistic), kkt(ridge), criteria(ridge), predict(lars(d$x, d$y), d$x, 1.5),
    relax.glmnet(ridge, d$x, y = d$y), coxnet.deviance(d$y, times), Cindex(d$y, times), glmnet(mapped, d$y),
    plsr(d$x, d$y, 1, validation = "CV", segments = 2), stepwise(lm(y ~ ., frame), trace = 0), p_adjust(1:3 / 9),
    multi_test(d$x, d$y), lambda_quantile(d$x, draws = 100), transductive(d$x, d$y, d$x, "ridge", 1),
    kkt(glmnet(y > 3 ~ ., shards(1, function(k) frame), "binomial", lambda = 0.1)),
    kkt(mixed_lasso(y ~ . + (1 | id), cbind(frame, id = 1:4), 0.1)),
    kkt(PGEE(y ~ ., rep(1:6, 4), frame, lambda = 0.1)),
    cppls(d$x, d$y, ncomp = 1), confint(glmnet(d$x, d$y), s = 0.1), asNamespace("lariat")$core_kernels(),
    asNamespace("lariat")$core_memory(), coxgrad(d$y, times), all_results()
  )
}

# A collection takes long with many packages loaded, so the calls are replayed on the bare library.
test_that("every binding survives a garbage collection at each allocation", {
  skip_on_cran()
  skip_on_os("windows")
  need_peer("bigmemory")
  bindings <- sub("^_lariat_", "", names(getDLLRegisteredRoutines("lariat")$.Call))
  folder <- withr::local_tempdir()
  calls <- recorded_calls(bindings, use_every_binding(folder))
  expect_identical(setdiff(bindings, names(calls)), character())
  replay <- function(calls, library) {
    loadNamespace("Rcpp")
    routines <- getDLLRegisteredRoutines(dyn.load(library))$.Call
    # R code that a binding calls back is not on trial, and would take minutes.
    spared <- function(argument) {
      if (is.list(argument)) argument[] <- lapply(argument, spared)
      if (!is.function(argument)) return(argument)
      function(...) {
        before <- gctorture(FALSE)
        on.exit(gctorture(before))
        argument(...)
      }
    }
    vapply(names(calls), function(name) {
      arguments <- lapply(spared(calls[[name]]), enquote)
      call <- as.call(c(quote(.Call), list(routines[[paste0("_lariat_", name)]]), arguments))
      run <- function(tortured) {
        set.seed(1)
        gctorture(tortured)
        on.exit(gctorture(FALSE))
        eval(call)
      }
      # No two weak references are identical.
      if (name == "core_weak_reference") typeof(run(TRUE)) == "weakref" else identical(run(TRUE), run(FALSE))
    }, NA)
  }
  expect_true(all(callr::r(replay, list(calls, getLoadedDLLs()$lariat[["path"]]))))
})
