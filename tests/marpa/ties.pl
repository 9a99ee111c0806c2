# Writes the trees that Marpa::R2 keeps under `high_rule_only`, for seeded random grammars in which
# rules of one rank compete and symbols may be nulled.
#
#     perl ties.pl [GRAMMARS] > ties.jsonl
#
# Each line has a grammar and its runs. A run has an input, the number of its trees without ranks,
# and those that are kept, sorted and in Bocage's `sexpr` format.
use v5.36;
use FindBin;
use lib $FindBin::Bin;
use JSON::PP;
use Marpa::R2;
use Random;

my %texts = map { ("'$_'" => [$_]) } qw(a b);

sub grammar () {
    my @names = (qw(S A B C))[ 0 .. 2 + below(2) ];
    my @lines = (':default ::= action => [name,values]', 'inaccessible is ok by default');
    my $symbol = sub { chance(3) ? pick("'a'", "'a'", "'b'") : pick(@names[ 1 .. $#names ]) };
    my $adverbs = sub { pick(('') x 4, ' rank => 1') . pick('', '', ' null-ranking => high') };
    my %rules;
    for my $name (@names) {
        my @sides = map { [ map { $symbol->() } 0 .. below(3) ] } 0 .. below(3);
        push @sides, ["'a'"] if $name ne 'S' and chance(2);
        push @lines, map { "$name ::= @$_" . $adverbs->() } @sides;
        if ($name ne 'S' and not chance(3)) {
            push @sides, [];
            push @lines, "$name ::=";
        }
        $rules{$name} = \@sides;
    }
    return join("\n", @lines), \%rules;
}

sub sexpr ($value) {
    return qq("$value") if not ref $value;
    my ($name, @children) = @$value;
    return '(' . join(' ', $name, map { sexpr($_) } grep {defined} @children) . ')';
}

sub trees ($grammar, $input, $method) {
    my $recognizer = Marpa::R2::Scanless::R->new({ grammar => $grammar, ranking_method => $method });
    eval { $recognizer->read(\$input); 1 } or return;
    my @trees;
    while (@trees < 200 and my $value = $recognizer->value) { push @trees, sexpr($$value) }
    return sort @trees;
}

local $SIG{__WARN__} = sub (@) { };
my ($json, $wanted) = (JSON::PP->new->canonical, shift // 100);
for (my $seed = 0; $wanted > 0; $seed++) {
    seed($seed);
    my ($source, $rules) = grammar();
    open my $trace, '>', \(my $warnings = '');
    my $arguments = { source => \$source, trace_file_handle => $trace };
    my $grammar   = eval { Marpa::R2::Scanless::G->new($arguments) } or next;
    next if $warnings =~ /nproductive/;
    my (@runs, %seen);
    for (1 .. 4) {
        my $input = join '', sentence($rules, \%texts, 4);
        next if $input eq '' or $seen{$input}++;
        my $all = () = trees($grammar, $input, 'none');
        next if $all < 2 or $all == 200;
        push @runs, { input => $input, all => $all, kept => [ trees($grammar, $input, 'high_rule_only') ] };
    }
    next if not @runs;
    say $json->encode({ grammar => $source, runs => \@runs });
    $wanted--;
}
