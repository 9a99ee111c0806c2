# Writes where Marpa::R2 pauses, and what it says there, for seeded random grammars.
#
#     perl events.pl [GRAMMARS] > events.jsonl
#
# Each line has a grammar, some of its names, and its runs. A run has an input, the events to switch at some pauses,
# and a transcript with a line for each pause: the position, the events, the expected lexemes and
# the last match of each of those names. At a pause before lexemes, the first of them is read.
use v5.36;
use FindBin;
use lib $FindBin::Bin;
use JSON::PP;
use Marpa::R2;
use Random;

my %patterns = (a => "'a'", b => "'b'", c => "'c'", ab => "'ab'", word => '[ab]+');
my %texts    = (a => ['a'], b => ['b'], c => ['c'], ab => ['ab'], word => [qw(a ab ba)]);

# Returns the source, the right sides of each nonterminal, the names of the events, and the
# nonterminals whose last matches are recorded.
sub grammar () {
    my @names   = (qw(S A B C))[ 0 .. 1 + below(3) ];
    my @lexemes = chance(3) ? sort keys %patterns : qw(a b c);
    my $symbol  = sub { chance(2) ? pick(@names) : pick(@lexemes) };

    # Version 2.086 departs from its manual in three ways, which these grammars keep clear of. It
    # fires nothing for a nulled start symbol. It fires `nulled` for the item of a sequence that has
    # no items. And `last_completed` takes a proper sequence to end with its separator.
    my @lines = ('Top ::= S | S never', "never ~ '!'");
    my (%rules, @events, %is_item, %is_sequence);
    for my $name (@names) {
        if ($name ne 'S' and chance(6)) {
            my ($item, $mark) = ($symbol->(), pick('*', '+'));
            my @separator = chance(2) ? pick(@lexemes) : ();
            my $adverbs = @separator ? " separator => @separator proper => " . below(2) : '';
            push @lines, "$name ::= $item$mark$adverbs";
            $is_item{$item} = $is_sequence{$name} = 1;
            $rules{$name} = [ [$item], [ $item, @separator, $item ] ];
        }
        elsif (chance(10)) {
            my @sides = ([ $symbol->() ], map { [ $name, $_, $name ] } qw(b c));
            push @lines, "$name ::= " . join(' || ', map {"@$_"} @sides) . pick('', ' assoc => right');
            $rules{$name} = [ $sides[0], @sides ];
        }
        else {
            for my $index (0 .. below(3)) {
                my @side = chance(5) ? () : map { $symbol->() } 0 .. below(3);
                push @lines,            "$name ::= @side";
                push $rules{$name}->@*, \@side;
            }
        }
    }
    my %used = map { $_ => 1 } map { split ' ', tr/*+//dr } @lines;
    @lexemes = grep { $used{$_} } @lexemes;
    my $event = sub ($name, $kind, $of) {
        return if chance(3);
        push @events, $name;
        push @lines,  "event '$name' = $kind $of";
    };
    for (@names) {
        $event->("$_\$",  'completed', $_);
        $event->("$_\[]", 'nulled',    $_) if not $is_item{$_};
        $event->("^$_",   'predicted', $_);
    }
    for my $lexeme (@lexemes) {
        push @lines, "$lexeme ~ $patterns{$lexeme}";
        $event->("^$lexeme", 'predicted', $lexeme) if chance(2);
        my $side    = pick('', 'before', 'after');
        my $adverbs = chance(5) ? ' priority => 1' : '';
        if ($side) {
            push @events, "$side $lexeme";
            $adverbs .= " pause => $side event => '$side $lexeme'";
        }
        push @lines, ":lexeme ~ $lexeme$adverbs" if $adverbs;
    }
    push @lines, 'lexeme default = latm => 1' if not chance(3);
    push @lines, 'inaccessible is ok by default', ':discard ~ blank', 'blank ~ [ ]';
    return join("\n", @lines), \%rules, \@events, [ grep { not $is_sequence{$_} } sort @names ];
}

sub last_match ($recognizer, $name) {
    my ($first, $length) = $recognizer->last_completed($name);
    return if not $length;
    my ($start) = $recognizer->g1_location_to_span($first + 1);
    my ($last, $size) = $recognizer->g1_location_to_span($first + $length);
    return "$name=$start.." . ($last + $size);
}

sub transcript ($grammar, $names, $input, $switches) {
    my $recognizer = Marpa::R2::Scanless::R->new({ grammar => $grammar });
    my @lines;
    my $was_read = eval {
        $recognizer->read(\$input);
        my $lexeme;
        while (1) {
            my @events = sort map { $_->[0] } $recognizer->events->@*;

            # Against its manual, version 2.086 repeats a pause's events after `lexeme_read`.
            @events = grep { not /\Abefore / } @events if $lexeme;
            if (@events) {
                my @expected = sort $recognizer->terminals_expected->@*;
                my @matches  = map { last_match($recognizer, $_) } @$names;
                my $switch   = $switches->[ scalar @lines ];
                push @lines, $recognizer->pos . ': ' . join(',', @events) . " | @expected | @matches";
                $recognizer->activate(@$switch) if $switch;
            }
            if (($lexeme) = map {/\Abefore (.*)/} @events) {
                $recognizer->lexeme_read($lexeme, $recognizer->pause_span) // die;
                next;
            }
            last if $recognizer->pos == length $input;
            $recognizer->resume;
        }
        1;
    };
    return [ @lines, $was_read && defined $recognizer->value ? 'accepted' : 'rejected' ];
}

local $SIG{__WARN__} = sub (@) { };
my ($json, $wanted) = (JSON::PP->new->canonical, shift // 130);
for (my $seed = 0; $wanted > 0; $seed++) {
    seed($seed);
    my ($source, $rules, $events, $names) = grammar();
    open my $trace, '>', \(my $warnings = '');
    my $arguments = { source => \$source, trace_file_handle => $trace };
    my $grammar   = eval { Marpa::R2::Scanless::G->new($arguments) } or next;
    next if not @$events or $warnings =~ /nproductive/;
    my (@runs, %seen);
    for (1 .. 4) {
        my @words = sentence($rules, \%texts, 7);
        splice @words, below(1 + @words), 0, pick(qw(a b c)) if chance(6);
        my $input = join '', map { $_ . pick('', ' ', ' ') } @words;
        next if $seen{$input}++;
        my @switches = chance(2) ? map { [ pick(@$events), 0 + chance(3) ] } 1 .. 4 : ();
        my $lines    = transcript($grammar, $names, $input, \@switches);
        push @runs, { input => $input, switches => \@switches, transcript => $lines };
    }
    next if not grep { $_->{transcript}->@* > 3 } @runs;
    say $json->encode({ seed => $seed, grammar => $source, names => $names, runs => \@runs });
    $wanted--;
}
