// Holds spindle_teager_core against the model's vectors, and fails at the first difference.
// SPDX-License-Identifier: MIT OR Apache-2.0
//
//   iverilog -g2012 -o sim spindle_teager_core_tb.v spindle_teager_core.v && vvp -n sim
//
// `vvp -n sim +vcd` also writes a waveform.

module spindle_teager_core_tb;
    localparam STEPS = @STEPS@;
    // The core takes far fewer cycles than this for any step.
    localparam TIMEOUT = 100000;

    // Each vector is a step, which is a sample or a flush, and what the core makes of it.
    localparam FLUSH = 60, EVIDENCE = 56, AGO = 40, LENGTH = 24;
    reg [63:0] vectors [0:STEPS-1];

    reg clock = 0, reset = 1;
    reg [23:0] sample = 0;
    reg sample_valid = 0, flush_valid = 0, spindle_ready = 0;
    wire sample_ready, flush_ready, evidence, spindle_valid;
    wire [12:0] spindle_ago, spindle_length;

    spindle_teager_core core(
        .clock(clock), .reset(reset),
        .sample(sample), .sample_valid(sample_valid), .sample_ready(sample_ready),
        .flush_valid(flush_valid), .flush_ready(flush_ready),
        .evidence(evidence),
        .spindle_ago(spindle_ago), .spindle_length(spindle_length),
        .spindle_valid(spindle_valid), .spindle_ready(spindle_ready)
    );

    always #1 clock = !clock;

    // The step on offer, the step that the next spindle belongs to, and the spindles so far.
    integer step = 0, due = -1, spindles = 0;

    task find_next_spindle;
        begin
            due = due + 1;
            while (due < STEPS && vectors[due][LENGTH +: 13] == 0) due = due + 1;
        end
    endtask

    // The source. Signals are driven and read at the falling edge, when the core's have settled.
    reg is_flush;
    initial begin
        $readmemh("spindle_teager_core_tb.hex", vectors);
        if (^vectors[STEPS-1] === 1'bx) $fatal(1, "FAIL: spindle_teager_core_tb.hex is missing or cut");
        if ($test$plusargs("vcd")) begin
            $dumpfile("spindle_teager_core_tb.vcd");
            $dumpvars(0, core);
        end
        find_next_spindle;
        repeat (4) @(negedge clock);
        reset = 0;
        for (step = 0; step < STEPS; step = step + 1) begin
            // Now and then the core has to wait for the source.
            if (step % 97 == 0) repeat (300) @(negedge clock);
            is_flush = vectors[step][FLUSH];
            sample = vectors[step][23:0];
            sample_valid = !is_flush;
            flush_valid = is_flush;
            while (sample_ready === 0 && flush_ready === 0) begin
                wait (sample_ready !== 0 || flush_ready !== 0);
                @(negedge clock);
            end
            if (sample_ready !== sample_valid || flush_ready !== flush_valid)
                $fatal(1, "FAIL at step %0d: the wrong ready is high", step);
            if (due < step || (due == step && is_flush))
                $fatal(1, "FAIL at step %0d: the model's spindle has not come out", due);
            if (evidence !== (step > 0 && vectors[step-1][EVIDENCE]))
                $fatal(1, "FAIL at step %0d: evidence is %b, unlike the model's", step - 1, evidence);
            @(negedge clock);
            sample_valid = 0;
            flush_valid = 0;
        end
        $display("PASS: %0d steps and %0d spindles, all as in the model", STEPS, spindles);
        $finish;
    end

    // The sink. It lets each spindle wait while the next step is on offer.
    always begin
        wait (!reset && spindle_valid !== 0);
        @(negedge clock);
        repeat (500) begin
            if (due == STEPS || due != step - !vectors[due][FLUSH])
                $fatal(1, "FAIL at step %0d: the model has no spindle here", step);
            if (spindle_valid !== 1 || sample_ready !== 0 || flush_ready !== 0)
                $fatal(1, "FAIL at step %0d: the core does not wait for spindle_ready", due);
            if (spindle_ago !== vectors[due][AGO +: 13] || spindle_length !== vectors[due][LENGTH +: 13])
                $fatal(1, "FAIL at step %0d: a spindle %0d ago and %0d long, not %0d and %0d", due,
                       spindle_ago, spindle_length, vectors[due][AGO +: 13], vectors[due][LENGTH +: 13]);
            @(negedge clock);
        end
        spindle_ready = 1;
        spindles = spindles + 1;
        find_next_spindle;
        @(negedge clock);
        spindle_ready = 0;
    end

    integer watched;
    always begin
        watched = step;
        #(2 * TIMEOUT);
        if (step == watched) $fatal(1, "FAIL at step %0d: the core hangs", step);
    end
endmodule
