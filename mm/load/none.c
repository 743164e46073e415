/* No load control: every process runs, however little that leaves for each. */
#include "mm/load_policy.h"

LOAD_POLICY(.name = "none");
