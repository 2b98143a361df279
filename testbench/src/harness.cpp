// Gives a Verilated module a C interface. pins.h is written for each module.
#include "Vtop.h"
#include "verilated.h"
#include <cstdint>
#include <memory>

#include "pins.h"

namespace {
struct Instance {
    VerilatedContext context;
    std::unique_ptr<Vtop> top;
};
} // namespace

extern "C" void *spindle_new() {
    auto *instance = new Instance;
    instance->context.threads(1);
    // What has no initial value starts as junk, as it does in a real memory.
    instance->context.randReset(2);
    instance->context.randSeed(1);
    Verilated::threadContextp(&instance->context);
    instance->top = std::make_unique<Vtop>(&instance->context);
    return instance;
}

extern "C" uint64_t spindle_cycle(void *instance, uint64_t inputs) {
    Vtop &top = *static_cast<Instance *>(instance)->top;
    set_inputs(top, inputs);
    top.clock = 0;
    top.eval();
    top.clock = 1;
    top.eval();
    return outputs(top);
}

extern "C" void spindle_free(void *instance) {
    Verilated::threadContextp(&static_cast<Instance *>(instance)->context);
    delete static_cast<Instance *>(instance);
}
