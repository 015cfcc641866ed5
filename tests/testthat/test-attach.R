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
