// Proves that the queue never overwrites a word that it holds, and that a push into a full queue
// sets `overflow` until it is cleared.
module harness (
    input clock, reset, push, commit, discard, pop, clear_overflow,
    output covered
);
  localparam SIZE = 256;
  wire available, overflow;
  block dut (
      .clock, .reset, .push, .commit, .discard, .pop, .clear_overflow, .available, .overflow,
      .data_in(32'b0)
  );

  // A reference model: the counts of committed words and of uncommitted ones.
  reg [9:0] readable = 0, pending = 0;
  reg must_flag = 0;
  wire full = readable + pending == SIZE;
  wire stored = push && !full;

  always @(posedge clock) begin
    readable <= reset ? 0 : readable - (pop && available) + (commit && !discard ? pending : 0);
    pending <= reset || discard ? 0 : (commit ? 0 : pending) + stored;
    must_flag <= push && full || must_flag && !clear_overflow;
  end

  (* hierconn *) wire [8:0] \dut.pushed$q , \dut.committed$q , \dut.popped$q ;
  (* hierconn *) wire \dut.memory$write ;
  wire [8:0] committed = \dut.committed$q - \dut.popped$q ;
  wire [8:0] uncommitted = \dut.pushed$q - \dut.committed$q ;

  always @* begin
    assert (overflow == must_flag);
    assert (\dut.memory$write == stored);
    assert (available == (readable != 0));
    // An invariant that strengthens the induction: the pointers agree with the reference model.
    assert (readable == committed && pending == uncommitted && readable + pending <= SIZE);
`ifdef COVER
    assume (push && commit && !(reset || discard || pop || clear_overflow));
`endif
  end

  assign covered = overflow;
endmodule
