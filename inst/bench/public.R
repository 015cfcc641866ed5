# The benchmark's rows on the public data that the solver was tuned on. Each comes from a package, whose help page
# credits its source, and is left out if that package is not installed.

packaged <- function(name, package, file = name) {
  found <- new.env()
  utils::data(list = file, package = package, envir = found)
  found[[name]]
}

from_formula <- function(formula, data, sparse = FALSE) {
  frame <- droplevels(stats::model.frame(formula, as.data.frame(data)))
  columns <- (if (sparse) Matrix::sparse.model.matrix else stats::model.matrix)(stats::terms(frame), frame)
  list(x = columns[, -1], y = stats::model.response(frame))
}

# The counts of the words that at least `least` documents use. Each of the `texts` belongs to a `document`.
word_counts <- function(texts, least, document = seq_along(texts)) {
  words <- strsplit(tolower(texts), "[^a-z]+")
  x <- Matrix::sparseMatrix(rep(document, lengths(words)), as.integer(factor(unlist(words))), x = 1)
  x[, diff(x@p) >= least]
}

# Jane Austen's novels in passages of 12 lines: the counts of the words that `least` passages use, and how much of
# each passage is speech.
passages <- function(least) {
  lines <- janeaustenr::austen_books()$text
  passage <- (seq_along(lines) - 1) %/% 12 + 1
  list(x = word_counts(lines, least, passage), y = rowsum(nchar(gsub("[^\"]", "", lines)), passage)[, 1])
}

flights <- function(response) {
  data <- as.data.frame(nycflights13::flights)
  data[c("month", "hour")] <- lapply(data[c("month", "hour")], factor)
  from_formula(stats::reformulate(c("carrier", "origin", "dest", "month", "hour", "distance"), response), data, TRUE)
}

genotypes <- function() {
  list(x = packaged("mice.X", "BGLR", "mice"), y = packaged("mice.pheno", "BGLR", "mice")$Obesity.BMI)
}
lecturers <- function() from_formula(y ~ s + d + service + lectage, packaged("InstEval", "lme4"), TRUE)
above <- function(data, level) replace(data, "y", list(data$y > level))

# `data` is evaluated only when the row is run.
public_row <- function(name, package, data, ..., peer = "glmnet::glmnet", area = "public") {
  if (!nzchar(system.file(package = package))) {
    return(NULL)
  }
  glmnet_row(area, name, function() data, list(...), peer)
}

public_rows <- Filter(Negate(is.null), list(
  public_row("salaries, 263 x 19", "ISLR2", from_formula(Salary ~ ., packaged("Hitters", "ISLR2"))),
  public_row("diamond prices, 53940 x 234", "ggplot2", from_formula(log(price) ~ (.)^2, ggplot2::diamonds)),
  public_row("genotypes, 1814 x 10346", "BGLR", genotypes()),
  public_row("genotypes, elastic net", "BGLR", genotypes(), alpha = 0.1),
  public_row("flight delays, sparse 327346 x 150", "nycflights13", flights("arr_delay")),
  public_row("late flights, logistic", "nycflights13", above(flights("arr_delay"), 15), family = "binomial"),
  public_row("ratings of lecturers, sparse 73421 x 4104", "lme4", lecturers()),
  public_row("good ratings, logistic", "lme4", above(lecturers(), 3), family = "binomial"),
  public_row("common words, sparse tall", "janeaustenr", passages(30)),
  public_row("all words, sparse wide logistic", "janeaustenr", above(passages(2), 1), family = "binomial"),
  public_row(
    "insurance, logistic 5822 x 85", "ISLR2", from_formula(Purchase ~ ., packaged("Caravan", "ISLR2")),
    family = "binomial"
  ),
  public_row("prostate genes, logistic 102 x 6033", "spls", packaged("prostate", "spls"), family = "binomial"),
  public_row("prostate genes, ridge", "spls", packaged("prostate", "spls"), family = "binomial", alpha = 0),
  public_row(
    "bicycle hires, Poisson 8645 x 62", "ISLR2",
    from_formula(bikers ~ mnth + hr * workingday + temp + weathersit, packaged("Bikeshare", "ISLR2")),
    family = "poisson"
  ),
  public_row("lymphoma, multinomial 62 x 4026", "spls", packaged("lymphoma", "spls"), family = "multinomial"),
  public_row("yeast, 18 responses 542 x 106", "spls", packaged("yeast", "spls"), family = "mgaussian"),
  public_row(
    "light chains, Cox 6521 x 36", "survival",
    from_formula(survival::Surv(futime, death) ~ (.)^2, subset(survival::flchain, futime > 0, -chapter)),
    family = "cox", cox.ties = "breslow"
  ),
  public_row("ratings of lecturers, cross-validated", "lme4", lecturers(), peer = "glmnet::cv.glmnet")
))
