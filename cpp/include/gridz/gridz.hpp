#pragma once

#include "gridz/error.hpp"
#include "gridz/estimate.hpp"
#include "gridz/identify.hpp"
#include "gridz/options.hpp"
#include "gridz/warning.hpp"
