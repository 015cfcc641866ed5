test_that("attaching the peers before or after lariat breaks neither side's objects", {
  peers <- c("glmnet", "gglasso", "lars", "pls", "MASS")
  for (peer in peers) need_peer(peer)
  session <- function(order) {
    for (package in order) suppressMessages(library(package, character.only = TRUE))
    x <- scale(datasets::swiss[-1])
    y <- datasets::swiss$Fertility
    grDevices::pdf(NULL)
    lapply(c(ours = TRUE, theirs = FALSE), function(ours) {
      from <- function(peer, name) getExportedValue(if (ours) "lariat" else peer, name)
      fits <- list(
        from("glmnet", "glmnet")(x, y > 70, "binomial", lambda = c(0.2, 0.1)), from("lars", "lars")(x, y),
        from("gglasso", "gglasso")(x, y, c(1, 1, 2, 2, 3), lambda = 2:1),
        from("pls", "mvr")(y ~ x, 2, validation = "LOO"),
        from("MASS", "lm.ridge")(y ~ x, lambda = 1:2)
      )
      utils::capture.output(lapply(fits, print), lapply(fits, plot), MASS::select(fits[[5]]))
      visible <- function(name) get(name, globalenv())
      c(
        unlist(lapply(fits, function(fit) as.vector(stats::coef(fit)))), visible("RMSEP")(fits[[4]])$val,
        unlist(visible("assess.glmnet")(fits[[1]], newx = x, newy = y > 70))
      )
    })
  }
  first <- callr::r(session, list(c("lariat", peers)))
  expect_equal(callr::r(session, list(c(peers, "lariat"))), first, ignore_attr = TRUE)
  expect_equal(first$ours, first$theirs, tolerance = 1e-3, ignore_attr = TRUE)
})

test_that("attaching lariat attaches Matrix, whose methods its coefficients need", {
  found <- callr::r(function() {
    library(lariat)
    beta <- coef(glmnet(mpg ~ wt + hp, datasets::mtcars, lambda = 0.1))
    list(which(beta != 0), dim(t(beta)))
  })
  expect_identical(found, list(1:3, c(1L, 3L)))
})

test_that("a function that we mask still serves the other package's calls", {
  # Loading caret asks the system for its time zone, which can fail with a warning.
  withr::local_envvar(TZ = "UTC")
  for (peer in c("caret", "glmnet")) need_peer(peer)
  d <- toy_data(40, 3)
  drawn <- 0
  draw <- function() d$y + d$x[, drawn <<- drawn + 1]
  expect_identical(R2(draw(), d$y, formula = "traditional"), caret::R2(d$y + d$x[, 1], d$y, formula = "traditional"))
  expect_identical(R2(obs = d$y, pred = d$x[, 1]), caret::R2(d$x[, 1], d$y))
  theirs <- glmnet::glmnet(d$x, d$y)
  expect_equal(relax.glmnet(theirs, d$x, y = d$y)$relaxed$beta, glmnet::relax.glmnet(theirs, d$x, y = d$y)$relaxed$beta)
  # Any attached package will do, such as vegan or hdm.
  others <- list(scores = function(x, display) c(class(x), display), p_adjust = function(x, B) c(class(x), B))
  withr::local_environment(list2env(others), name = "package:namesakes", warn.conflicts = FALSE)
  expect_identical(lariat::scores(structure(list(), class = "rda"), display = "sites"), c("rda", "sites"))
  expect_identical(lariat::p_adjust(lm(d$y ~ d$x), B = "100"), c("lm", "100"))
  expect_identical(lariat::p_adjust(c(0.01, 0.5)), c(0.02, 0.5))
})

test_that("no name is defined in two files, where the later would silently replace the earlier", {
  files <- Sys.glob(test_path("..", "..", "R", "*.R"))
  skip_if(length(files) == 0, "The sources are not beside the tests.")
  code <- Filter(function(line) is.call(line) && identical(line[[1]], quote(`<-`)), do.call(c, lapply(files, parse)))
  names <- vapply(code, function(line) deparse1(line[[2]]), "")
  expect_identical(names[duplicated(names)], character())
})
