#pragma once

// The one extension of the lane layer that plain loops need too, for the compiler to vectorise
// them.
#define GRIDZ_RESTRICT __restrict
