import java.lang.management.ManagementFactory;
import java.nio.file.*;
import java.util.*;
import org.antlr.v4.runtime.*;
import org.antlr.v4.runtime.atn.PredictionMode;

/**
 * TimeAntlr LEXER PARSER START INPUT...: prints the best warm CPU time, in seconds, in which
 * generated classes take all the inputs from text to tree. It does so for two ways: the
 * default one, and SLL prediction first and the default only if that fails.
 */
public class TimeAntlr {
    /** The CPU time for which each way is run, in nanoseconds. It leaves the JIT time to settle. */
    static final long PATIENCE = 4_000_000_000L;

    public static void main(String[] arguments) throws Exception {
        var lexerClass = Class.forName(arguments[0]).getConstructor(CharStream.class);
        var parserClass = Class.forName(arguments[1]).getConstructor(TokenStream.class);
        var start = parserClass.getDeclaringClass().getMethod(arguments[2]);
        List<String> texts = new ArrayList<>();
        for (int index = 3; index < arguments.length; index++) texts.add(Files.readString(Path.of(arguments[index])));
        var clock = ManagementFactory.getThreadMXBean();
        for (boolean triesSll : List.of(false, true)) {
            long best = Long.MAX_VALUE;
            long spent = 0;
            for (int round = 0; round < 5 || spent < PATIENCE; round++) {
                long before = clock.getCurrentThreadCpuTime();
                for (String text : texts) {
                    Lexer lexer = (Lexer) lexerClass.newInstance(CharStreams.fromString(text));
                    Parser parser = (Parser) parserClass.newInstance(new CommonTokenStream(lexer));
                    if (triesSll && bySll(parser, start)) continue;
                    start.invoke(parser);
                    if (parser.getNumberOfSyntaxErrors() > 0) throw new IllegalArgumentException("a syntax error");
                }
                long time = clock.getCurrentThreadCpuTime() - before;
                best = Math.min(best, time);
                spent += time;
            }
            System.out.println(best / 1e9);
        }
    }

    /** Whether SLL prediction parses the input. If not, the parser is left ready for the default. */
    static boolean bySll(Parser parser, java.lang.reflect.Method start) throws IllegalAccessException {
        parser.removeErrorListeners();
        parser.setErrorHandler(new BailErrorStrategy());
        parser.getInterpreter().setPredictionMode(PredictionMode.SLL);
        try {
            start.invoke(parser);
            return true;
        } catch (java.lang.reflect.InvocationTargetException error) {
            parser.setErrorHandler(new DefaultErrorStrategy());
            parser.reset();
            parser.getInterpreter().setPredictionMode(PredictionMode.LL);
            return false;
        }
    }
}
