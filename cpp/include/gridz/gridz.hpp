#pragma once

#include "gridz/cancel.hpp"
#include "gridz/design.hpp"
#include "gridz/error.hpp"
#include "gridz/estimate.hpp"
#include "gridz/excitation.hpp"
#include "gridz/identify.hpp"
#include "gridz/monitor.hpp"
#include "gridz/options.hpp"
#include "gridz/ports.hpp"
#include "gridz/scenario.hpp"
#include "gridz/simulate.hpp"
#include "gridz/warning.hpp"
