test_that("every result has tidy(), glance() and autoplot(), and its tables print under knitr", {
  need_peer("ggplot2")
  results <- all_results()
  for (name in names(results)) {
    table <- generics::tidy(results[[name]])
    expect_gt(nrow(table), 0)
    expect_identical(nrow(generics::glance(results[[name]])), 1L)
    expect_length(knitr::kable(table), nrow(table) + 2)
    drawn <- expect_silent(ggplot2::ggplot_build(ggplot2::autoplot(results[[name]])))
    expect_gt(max(vapply(drawn$data, nrow, 0L)), 0)
  }
})

test_that("the tables have broom's columns and values, where broom knows the peer", {
  need_peer("broom")
  d <- family_data("multinomial")
  fits <- list(
    glmnet(d$x, d$y, family = "multinomial", nlambda = 4), glmnet(d$x[, -1], d$x[, 1]), cv.glmnet(d$x[, -1], d$x[, 1]),
    lm.ridge(mpg ~ ., mtcars, lambda = 1:3)
  )
  for (fit in fits) {
    peer <- grep("^(glmnet|cv.glmnet|ridgelm)$", class(fit), value = TRUE)
    for (verb in c("tidy", "glance")) {
      expected <- get(paste0(verb, ".", peer), asNamespace("broom"))(fit)
      sorted <- function(table) as.data.frame(table)[do.call(order, unname(as.list(table))), ]
      expect_equal(sorted(getExportedValue("broom", verb)(fit)), sorted(expected), ignore_attr = TRUE)
    }
  }
})
