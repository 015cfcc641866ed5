# The benchmark's rows on public data that the solver was not tuned on. They were chosen for a mix of shapes and
# families before any was timed. A row that is used to tune the solver moves to public.R.

modeldata <- function(name, file = name) as.data.frame(packaged(name, "modeldata", file))

# One gene's expression from that of all the others.
cell_lines <- function() with(packaged("NCI60", "ISLR2"), list(x = data[, -1], y = data[, 1]))

meats <- function() with(list(data = as.matrix(modeldata("meats"))), list(x = data[, 1:100], y = data[, 101:103]))

tumours <- function() {
  model <- survival::Surv(dtime, death) ~ (year + age + meno + size + grade + nodes + pgr + er + hormon + chemo)^2
  from_formula(model, survival::rotterdam)
}

food_reviews <- function() {
  reviews <- modeldata("training_data", "small_fine_foods")
  list(x = word_counts(reviews$review, 2), y = reviews$score)
}

artworks <- function() with(modeldata("tate_text"), list(x = word_counts(paste(artist, title, medium), 1), y = year))

tweets <- function() with(packaged("trump_tweets", "dslabs"), list(x = word_counts(text, 10), y = log1p(retweet_count)))

diseases <- function() {
  reported <- packaged("us_contagious_diseases", "dslabs")
  from_formula(count ~ disease * (state + factor(year)), reported[reported$weeks_reporting > 0, ], TRUE)
}

untuned_row <- function(...) public_row(..., area = "untuned")

untuned_rows <- Filter(Negate(is.null), list(
  untuned_row("train riders, 5698 x 49", "modeldata", from_formula(ridership ~ ., modeldata("Chicago"))),
  untuned_row(
    "cell images, logistic 2019 x 56", "modeldata", from_formula(class ~ . - case, modeldata("cells")),
    family = "binomial"
  ),
  untuned_row(
    "computing jobs, multinomial 4331 x 24", "modeldata", from_formula(class ~ ., modeldata("hpc_data")),
    family = "multinomial"
  ),
  untuned_row("breast tumours, Cox 2982 x 65", "survival", tumours(), family = "cox", cox.ties = "breslow"),
  untuned_row("meat spectra, 3 responses 215 x 100", "modeldata", meats(), family = "mgaussian"),
  untuned_row("molecules, 165 x 1107", "modeldata", from_formula(permeability ~ ., modeldata("permeability_qsar"))),
  untuned_row("cell lines, elastic net 64 x 6829", "ISLR2", cell_lines(), alpha = 0.5),
  untuned_row(
    "speech, logistic ridge 252 x 751", "modeldata", from_formula(class ~ ., modeldata("pd_speech")),
    family = "binomial", alpha = 0
  ),
  untuned_row(
    "tissues, multinomial 189 x 500", "dslabs", packaged("tissue_gene_expression", "dslabs"), family = "multinomial"
  ),
  untuned_row(
    "hotel rates, sparse 15402 x 433", "modeldata",
    from_formula(avg_price_per_room ~ ., modeldata("hotel_rates"), TRUE)
  ),
  untuned_row("diseases, sparse Poisson 14265 x 937", "dslabs", diseases(), family = "poisson"),
  untuned_row("tweets, sparse 20761 x 3148", "dslabs", tweets()),
  untuned_row("food reviews, sparse logistic 4000 x 6567", "modeldata", food_reviews(), family = "binomial"),
  untuned_row("artworks, sparse 4284 x 5791", "modeldata", artworks())
))
