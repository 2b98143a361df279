// The trigger pin never rises while disarmed or within the refractory time, and never stays high
// past its width, whatever the program asks for.
module harness (
    input clock, reset, arm, disarm, tick, fire,
    input [24:0] width,
    input [14:0] refractory,
    output covered
);
  wire pin;
  block dut (.clock, .reset, .arm, .disarm, .tick, .fire, .width, .refractory, .pin);

  // A reference model, built only from the ports.
  reg armed = 0, was_armed = 0, was_high = 0, was_asked = 0, was_rested = 0, has_fired = 0;
  reg [24:0] allowed_cycles = 0, high_cycles = 0;
  reg [14:0] owed_ticks = 0, last_refractory = 0;
  reg was_tick = 0, was_reset = 0;
  wire rose = pin && !was_high;
  // The ticks of refractory time that remain in this cycle.
  wire [14:0] owed = was_reset ? 0 : rose ? last_refractory : owed_ticks - (was_tick && owed_ticks != 0);

  always @(posedge clock) begin
    armed <= !(reset || disarm) && (arm || armed);
    {was_armed, was_high, was_asked, was_rested} <= {armed, pin, fire, owed == 0};
    {was_tick, was_reset, last_refractory, owed_ticks} <= {tick, reset, refractory, owed};
    if (!pin) allowed_cycles <= width;
    high_cycles <= pin ? high_cycles + 1 : 0;
    has_fired <= !reset && (has_fired || rose && owed != 0);
  end

  (* hierconn *) wire [24:0] \dut.cycles_left$q ;
  (* hierconn *) wire [14:0] \dut.ticks_left$q ;
  (* hierconn *) wire \dut.is_armed$q ;

  always @* begin
    if (rose) assert (was_asked && was_armed && was_rested);
    if (pin) assert (high_cycles < allowed_cycles);
    // Invariants that strengthen the induction: the gate's state equals the reference model's.
    assert (\dut.is_armed$q == armed && \dut.ticks_left$q == owed);
    if (pin) assert (\dut.cycles_left$q == allowed_cycles - high_cycles);
  end

  // Cover: a second pulse follows a non-zero refractory time.
  assign covered = has_fired && rose;
endmodule
