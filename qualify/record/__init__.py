"""Records: a result with its report and its inputs. A gate record can be rerun and checked."""
