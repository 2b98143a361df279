// Proves that after any input, the receiver is idle once `rx` has been high for a byte's time.
module harness (
    input clock, rx,
    output covered
);
  localparam BIT = 4, BYTE = 10 * BIT + 2;
  wire valid;
  block dut (.clock, .rx, .valid);

  reg [7:0] high_for = 0;
  reg received = 0;
  always @(posedge clock) begin
    high_for <= rx ? high_for + (high_for < BYTE) : 0;
    received <= received || valid;
  end

  (* hierconn *) wire [3:0] \dut.bits_left$q ;
  (* hierconn *) wire [4:0] \dut.wait_left$q ;

  always @* begin
    if (high_for >= BYTE) assert (\dut.bits_left$q == 0);
    // An invariant that strengthens the induction.
    assert (\dut.bits_left$q <= 10 && \dut.wait_left$q < BIT && high_for <= BYTE);
  end

  assign covered = received && high_for >= BYTE;
endmodule
