# What the doctor asks of R.

# A package's version where it loads; else why it does not, which is empty if it is not installed.
describe_package <- function(package) {
  if (!nzchar(system.file(package = package))) return(list(version = "", problem = ""))
  tryCatch(
    list(version = unname(getNamespaceVersion(loadNamespace(package))), problem = ""),
    error = function(error) list(version = "", problem = conditionMessage(error))
  )
}
