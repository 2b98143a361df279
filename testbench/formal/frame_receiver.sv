// Proves that after any bytes, at any rate, the receiver is idle three cycles after an END that
// follows a pause of nine cycles, and that every word it pushed has been committed or discarded.
module harness (
    input clock, reset, valid, full,
    input [7:0] octet,
    output covered
);
  localparam END = 8'hc0, LISTENING = 0;
  wire push, commit, discard;
  block dut (.clock, .reset, .valid, .full, .octet, .push, .commit, .discard);

  reg [3:0] pause = 0;
  // Bit n is set n + 1 cycles after such an END, if no byte has come since.
  reg [2:0] ended = 0;
  reg loose_words = 0, dropped_words = 0;
  always @(posedge clock) begin
    pause <= valid ? 0 : pause + (pause < 10);
    ended <= valid ? pause >= 9 && octet == END : ended << 1;
    loose_words <= !(reset || commit || discard) && (loose_words || push);
    dropped_words <= !reset && (dropped_words || discard && loose_words);
  end

  (* hierconn *) wire [2:0] \dut.state$q ;
  (* hierconn *) wire [4:0] \dut.bits$q ;
  (* hierconn *) wire \dut.begun$q , \dut.has_header$q , \dut.has_crc$q , \dut.escaped$q , \dut.broken$q ;
  wire idle = \dut.state$q == LISTENING && \dut.bits$q == 0 && !loose_words
      && !(\dut.begun$q || \dut.has_header$q || \dut.has_crc$q || \dut.escaped$q || \dut.broken$q );

  always @* begin
    if (ended[2]) assert (idle);
    // An invariant that strengthens the induction.
    if (!\dut.begun$q ) assert (idle);
  end

  // Cover: a frame is cut off after its header, and discarded.
  assign covered = ended[2] && dropped_words;
endmodule
