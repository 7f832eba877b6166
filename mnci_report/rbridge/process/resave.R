# Saves the data in a file again, in version 2 of R's format, which has no compact representations.

resave_data <- function(source, target) {
  source <- as_path(source)
  target <- as_path(target)
  if (is_workspace(source)) {
    objects <- new.env()
    load(source, objects)
    kept <- only_data(mget(ls(objects), objects))
    save(list = names(kept), envir = list2env(kept), file = target, version = 2)
  } else {
    object <- readRDS(source)
    saveRDS(if (is_data(object)) plain(object) else only_data(object), target, version = 2)
  }
  list(saved = TRUE)
}

is_workspace <- function(path) {
  file <- gzfile(path, "rb")
  on.exit(close(file))
  identical(readBin(file, "raw", 2), charToRaw("RD"))
}

is_data <- function(object) is.data.frame(object) || (is.atomic(object) && !is.null(object))

only_data <- function(objects) {
  kept <- if (is.list(objects) && !is.object(objects)) lapply(Filter(is_data, objects), plain)
  if (!length(kept)) stop("it holds no data frame, table, matrix or vector")
  kept
}

# Without the columns and attributes that hold code, such as a model frame's terms.
plain <- function(object) {
  is_plain <- function(x) is.null(x) || is.atomic(x) || (is.list(x) && all(vapply(x, is_plain, NA)))
  if (is.data.frame(object)) {
    object[!vapply(object, is.atomic, NA)] <- NULL
    object[] <- lapply(object, plain)
  }
  for (name in names(attributes(object))) {
    if (!is_plain(attr(object, name))) attr(object, name) <- NULL
  }
  object
}
