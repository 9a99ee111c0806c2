# Writes NAME.expected, the trees that Marpa::R2 finds, for each NAME.slif and NAME.inputs.
#
#     perl regenerate.pl [NAME.slif ...]
#
# An input is one line, with `\n` for a line end. Trees are in Bocage's `sexpr` format, sorted.
use v5.36;
use open qw(:std :encoding(UTF-8));
use FindBin;
use JSON::PP;
use Marpa::R2;

my $json = JSON::PP->new->allow_nonref;
my ($start, %is_rule);

# Marpa makes its grammar of SLIF on first use, and that one must keep its actions.
Marpa::R2::Scanless::G->new({source => \"S ::= 'a'"});

# Swaps a grammar's own actions for ones that give its tree, and leaves its language alone.
{
    no warnings 'redefine';
    my $original = \&Marpa::R2::Internal::Scanless::G::hash_to_runtime;
    *Marpa::R2::Internal::Scanless::G::hash_to_runtime = sub ($grammar, $source, @rest) {
        ($start, %is_rule) = ($source->{start_lhs} // $source->{first_lhs});
        for my $rule (grep { defined $_->{name} } $source->{rules}{G1}->@*) {
            my $name = $rule->{lhs} =~ s/\[\d+\]\z//r;
            $is_rule{$name} = defined $rule->{min} ? 'sequence' : 'rule';
            delete $rule->{bless};
            $rule->@{qw(name action)} = ($name, '[name,values]');
            $rule->{keep} = 1 if defined $rule->{separator};
        }
        delete $source->{lexeme_default_adverbs}{bless};
        $source->{lexeme_default_adverbs}{action} = '[name,value]';
        return $original->($grammar, $source, @rest);
    };
}

sub sexpr ($value) {
    return $json->encode("$value") if not ref $value;
    my ($name, @children) = @$value;
    return "$name:" . sexpr($children[0]) if not $is_rule{$name};
    return "($name)" if not grep {defined} @children;
    my $body = join ' ', map { sexpr($_) } @children;
    return $is_rule{$name} eq 'sequence' ? "($name [$body])" : "($name $body)";
}

sub trees ($grammar, $input) {
    my $recognizer = Marpa::R2::Scanless::R->new({grammar => $grammar});
    eval { $recognizer->read(\$input); 1 } or return;
    my @trees;
    while (my $value = $recognizer->value) { push @trees, sexpr($$value // [$start]) }
    return sort @trees;
}

sub slurp ($path) {
    open my $file, '<', $path or die "$path: $!";
    return do { local $/; <$file> };
}

for my $path (@ARGV ? @ARGV : glob "'$FindBin::Bin'/*.slif") {
    my $stem    = $path =~ s/\.slif\z//r;
    my $grammar = Marpa::R2::Scanless::G->new({source => \slurp($path)});
    open my $out, '>', "$stem.expected" or die "$stem.expected: $!";
    for my $line (slurp("$stem.inputs") =~ /(.*)\n/g) {
        my @trees = trees($grammar, $line =~ s/\\n/\n/gr);
        say $out $_ for "> $line", @trees ? @trees : 'rejected';
    }
}
