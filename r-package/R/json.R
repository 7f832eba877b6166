# Options as JSON, in ASCII whatever the locale. Names make an object, and a lone value a scalar.

as_json <- function(value) {
  if (is.null(value)) {
    return("null")
  }
  if (is.factor(value)) {
    value <- stats::setNames(as.character(value), names(value))
  }
  if (is.matrix(value)) {
    value <- matrix_as_list(value)
  }
  if (!is.null(names(value))) {
    members <- paste0(vapply(names(value), json_string, ""), ":", json_elements(value))
    return(paste0("{", paste(members[seq_along(value)], collapse = ","), "}"))
  }
  if (is.list(value) || length(value) != 1) {
    return(paste0("[", paste(json_elements(value), collapse = ","), "]"))
  }
  json_scalar(value)
}

json_elements <- function(values) {
  vapply(seq_along(values), function(i) as_json(values[[i]]), "")
}

# A study gives cells by group and then by category, or else as unnamed rows.
matrix_as_list <- function(cells) {
  if (is.null(colnames(cells))) {
    return(lapply(seq_len(nrow(cells)), function(i) as.list(unname(cells[i, ]))))
  }
  stats::setNames(lapply(seq_len(ncol(cells)), function(j) cells[, j]), colnames(cells))
}

json_scalar <- function(value) {
  if (!is.atomic(value) || is.na(value) || is.infinite(value)) {
    stop("An option must hold text, finite numbers, TRUE or FALSE, or lists of those.", call. = FALSE)
  }
  if (is.logical(value)) {
    tolower(value)
  } else if (is.numeric(value)) {
    sprintf("%.17g", value)
  } else {
    json_string(as.character(value))
  }
}

json_string <- function(text) {
  units <- iconv(enc2utf8(text), "UTF-8", "UTF-16BE", toRaw = TRUE)[[1]]
  codes <- readBin(units, "integer", length(units) / 2, size = 2, signed = FALSE, endian = "big")
  paste0("\"", paste(sprintf("\\u%04x", codes), collapse = ""), "\"")
}
