//! The numbers that decide which engine runs, and when one gives up. None changes a result.

// The LR path on a forked stack. It earns steps with each token, and has a reserve for a heavy
// stretch that is in proportion to the input, since giving up means reading all of that again.

/// The steps that any input may take, so that a short ambiguous one stays on the LR path. There is one
/// more for each dot of the grammar, since the general parser takes longer to start on a large one.
pub(crate) const FORK_BASE: usize = 1200;
/// The reserve has one step for so many bytes. A step costs about what reading them plainly does.
pub(crate) const FORK_BYTES_PER_STEP: usize = 8;
/// Those two with a guide, when the general parser has done most of its work already.
pub(crate) const GUIDED_FORK_BASE: usize = 200;
pub(crate) const GUIDED_BYTES_PER_STEP: usize = 64;
/// The steps that each token earns. The most ambiguous grammars of Java take about half as many.
pub(crate) const FORK_PER_TOKEN: usize = 64;
/// A token that is given ready is reckoned to be so many bytes long.
pub(crate) const TOKEN_BYTES: usize = 4;
/// A grammar whose FIRST sets would take more bits than this has no LR path: 12 MB.
pub(crate) const MOST_FIRST_BITS: usize = 100_000_000;

// Handing a stretch over to the general parser, as an enclave. That pays where it saves reading much else again.

/// A fork is handed over once it has drawn so many steps from the reserve, which is about what
/// starting the general parser costs. That takes longer on a large grammar, by so many for each dot.
pub(crate) const HANDOVER_STEPS: usize = 4096;
pub(crate) const HANDOVER_STEPS_PER_DOT: usize = 32;
/// The search for enclaves, by all the passes together, may read one byte in so many of the input.
pub(crate) const HANDOVER_SHARE: usize = 4;
/// Where that could save building the graph, it may read the input so many times.
pub(crate) const HANDOVER_ROUNDS: usize = 8;
/// What an enclave counts as besides its bytes, and what trying a frame as its start does.
pub(crate) const ENCLAVE_BYTES: usize = 512;
pub(crate) const FRAME_BYTES: usize = 64;
/// The bytes between the positions that are kept, to find from them where an enclave starts.
pub(crate) const LANDMARK_BYTES: usize = 512;

// Peeking ahead at a conflict, in place of a fork.

/// The most tokens to look at. Four digits and a dash tell a date from a number.
pub(crate) const PEEK_TOKENS: usize = 6;
/// The most steps to try, which is about what a short fork costs.
pub(crate) const PEEK_STEPS: usize = 64;

// Going back when the LR path is stuck.

/// The bytes between checkpoints at first. Copying the stack so seldom costs under 1%.
pub(crate) const RARE_CHECKPOINTS: usize = 4096;
/// The same once the parser has had to go back, as it is then likely to again.
pub(crate) const FREQUENT_CHECKPOINTS: usize = 512;
/// Tokens this many bytes before the place where the parser was stuck are probed: a few lines.
pub(crate) const DISTRUSTED_BYTES: usize = 256;
/// Conflicts this near are not decided. Each reading that this lets live costs a step at each token.
pub(crate) const WARY_BYTES: usize = 48;
/// A checkpoint keeps this many of the tree's latest records, and is lost once others are closed.
pub(crate) const KEPT_RECORDS: usize = 128;
/// The most steps that probing one token may take, which keeps the whole parse linear.
pub(crate) const PROBE_STEPS: usize = 200;
/// The most tokens that are probed at one place. More come from a regex that matches at every length.
pub(crate) const PROBED_TOKENS: usize = 8;

/// The rules of untied knots may take this many slots, which is enough for nine members that all lead to
/// each other. Each copy of a member costs the engines as much as the member.
pub(crate) const UNTIED_SLOTS: usize = 20_000;

// The room that a survey starts with, so that its lists and its sets' tables are seldom moved.

/// A text is reckoned to have a stop in every so many bytes.
pub(crate) const BYTES_PER_STOP: usize = 8;
/// Longer lists are moved by mapping their pages, which is cheap.
pub(crate) const MOST_RESERVED_STOPS: usize = 1 << 14;

// Running sets ahead, to find the best tokens. That is linear where readings soon have the same
// future, and gives up where they do not.

/// The steps that any input may take.
pub(crate) const AHEAD_BASE: usize = 4000;
/// The steps that each stop may take.
pub(crate) const AHEAD_PER_STOP: usize = 64;
/// The search may also take so many times the steps that recognizing them all did.
pub(crate) const TOKEN_SEARCH_ROUNDS: usize = 8;
/// The search for a conflict that priorities decide takes at most some tens of milliseconds.
pub(crate) const CONTEST_STEPS: usize = 2_000_000;

// The span chart.

/// Up to this many tokens, a chart costs little even if every span has a value. So it is filled with
/// no regard to what is expected, which for a natural language is nearly everything.
pub(crate) const SHORT_SENTENCE: usize = 256;
/// A grammar with so many rules and only literals is likely one of a natural language.
pub(crate) const MANY_RULES: usize = 200;
/// From this many products for each value on, filling a chart once for every nine digits of a count
/// costs less than storing the graph.
pub(crate) const DENSE: usize = 8;

/// The forest of a match up to this many bytes is small however ambiguous it is, so it needs no limits
/// and can be made on demand.
pub(crate) const SHORT_MATCH: usize = 128;

/// A table or buffer larger than this is not kept for the next parse.
pub(crate) const KEPT_BYTES: usize = 32 << 20;
