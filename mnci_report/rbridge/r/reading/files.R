# The user's file, read by R's own readers. `table` is the part of the reading plan that says where
# the data lie. Rows count from 1 as a spreadsheet shows them, and columns from 1 in the table.

# A function that gives the data in one of the plan's columns, as R's reader returned them.
opened <- function(path, table, most_bytes) {
  if (.Platform$OS.type == "unix") Encoding(path) <- "unknown"
  if (!file.exists(path)) stop("there is no file ", basename(path))
  path <- unpacked(path, table$format, most_bytes)
  columns <- switch(table$format,
    text = text_columns(path, table),
    workbook = sheet_columns(path, table),
    sav = haven::read_sav(path, encoding = table$encoding, user_na = TRUE),
    por = haven::read_por(path, user_na = TRUE),
    dta = lapply(haven::read_dta(path, encoding = table$encoding), without_float_noise),
    sas7bdat = haven::read_sas(path, table$catalogue, encoding = table$encoding),
    xport = haven::read_xpt(path),
    r = object_columns(path, table$sheet)
  )
  rows <- seq_along(columns[[1]])
  kept <- rows > table$header_end & !rows %in% table$rows_left_out
  if (is.null(names(columns))) kept <- kept & holds_somebody(columns, kept, table$width)
  function(column) {
    named <- which(names(columns) == column$name)
    cells <- columns[[if (length(named) == 1) named else table$left + column$position]]
    `mostattributes<-`(unclass(cells)[kept], attributes(cells))
  }
}

# An empty row is nobody, except between the answers of a file that has one column.
holds_somebody <- function(columns, kept, width) {
  filled <- logical(length(kept))
  for (cells in columns) {
    open <- which(kept & !filled)
    filled[open] <- nzchar(cleaned(as_text(cells[open])))
  }
  if (width > 1) filled else seq_along(filled) <= max(0, which(filled))
}

# A copy of the content, out of any compression or zip archive.
unpacked <- function(path, format, most_bytes) {
  folder <- tempfile()
  dir.create(folder)
  if (identical(readBin(path, "raw", 2), charToRaw("PK"))) {
    members <- utils::unzip(path, list = TRUE)
    refuse_bytes(sum(members$Length) / if (format == "workbook") 4 else 1, most_bytes)
    if ("xl/workbook.xml" %in% members$Name) return(path)
    if (format == "workbook") stop("readxl reads only .xlsx and .xls workbooks")
    path <- utils::unzip(path, members$Name[which.max(members$Length)], FALSE, TRUE, TRUE, folder)
  }
  refuse_bytes(file.size(path), most_bytes)
  from <- gzfile(path, "rb")
  to <- file(file.path(folder, ".content"), "wb")
  on.exit(lapply(list(from, to), close))
  size <- 0
  while (length(block <- readBin(from, "raw", 2^22))) {
    refuse_bytes(size <- size + length(block), most_bytes)
    writeBin(block, to)
  }
  file.path(folder, ".content")
}

refuse_bytes <- function(size, most) {
  if (size > most) stop("the file is over the limit of ", most / 1e6, " MB for reading it in R")
}

text_columns <- function(path, table) {
  bytes <- readBin(path, "raw", file.size(path))
  text <- iconv(list(bytes), table$encoding, "UTF-8")
  if (is.na(text)) stop("R cannot decode the file as ", table$encoding)
  replaced <- function(text, pattern, by) gsub(pattern, by, text, perl = TRUE, useBytes = TRUE)
  text <- replaced(replaced(text, "^\\xEF\\xBB\\xBF", ""), "\r\n?", "\n")
  # scan would take a quotation mark inside a cell, as in 5" nail, for the start of a quote.
  quoted <- sprintf('(?<![^\n\\Q%s\\E]) *"(?:[^"]++|"")*+"', table$separator)
  text <- replaced(text, paste0(quoted, '(*SKIP)(*FAIL)|"'), "\002")
  unclosed <- sprintf("(?<![^\n\\Q%s\\E])\002", table$separator)
  if (grepl(unclosed, text, perl = TRUE, useBytes = TRUE)) stop("a quote in it is never closed")
  writeLines(text, path, useBytes = TRUE)
  columns <- scan(
    path, rep(list(""), table$left + table$width),
    sep = sub(" ", "", table$separator, fixed = TRUE), quote = '"', na.strings = character(),
    fill = TRUE, flush = TRUE, blank.lines.skip = FALSE, encoding = "UTF-8", quiet = TRUE
  )
  stray <- grepl("\002", text, fixed = TRUE, useBytes = TRUE)
  lapply(columns, function(cells) if (stray) chartr("\002", '"', cells) else cells)
}

sheet_columns <- function(path, table) {
  area <- readxl::cell_limits(c(1, 1), c(NA, table$left + table$width))
  sheet <- readxl::read_excel(
    path, table$sheet, area,
    col_names = FALSE, col_types = "list", trim_ws = FALSE, .name_repair = "minimal"
  )
  columns <- unname(as.list(sheet))
  filled <- Reduce(`|`, lapply(columns, function(cells) !is.na(cells)))
  for (merged in Filter(function(merged) merged[3] <= length(columns), table$merged_down)) {
    rows <- intersect(merged[1]:merged[2], which(filled))
    columns[[merged[3]]][rows] <- columns[[merged[3]]][merged[1]]
  }
  columns
}

# Stata's floats have 7 digits, which R widens: 0.1 arrives as 0.10000000149.
without_float_noise <- function(cells) {
  if (!is.double(cells)) return(cells)
  values <- as.vector(unclass(cells))
  short <- signif(values, 7)
  as_float <- readBin(writeBin(short, raw(), size = 4), "double", length(short), size = 4)
  noisy <- which(as_float == values & values != round(values))
  `attributes<-`(replace(values, noisy, short[noisy]), attributes(cells))
}

object_columns <- function(path, name) {
  workspace <- identical(readBin(path, "raw", 2), charToRaw("RD"))
  object <- if (workspace) mget(load(path, loaded <- new.env()), loaded) else readRDS(path)
  if (is.list(object) && !is.object(object)) object <- object[[if (is.null(name)) 1 else name]]
  if (is.array(object) && !inherits(object, "ftable")) object <- as.data.frame(as.table(object))
  if (is.atomic(object)) return(list(answer = object))
  if (!is.data.frame(object)) stop("it is an R ", class(object)[1], ", not a data frame")
  row_names <- attr(object, "row.names")
  columns <- Filter(function(cells) is.atomic(cells) && length(dim(cells)) < 2, unclass(object))
  if (is.character(row_names)) c(list(row_names), columns) else columns
}
