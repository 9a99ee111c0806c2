import java.nio.file.*;
import java.util.*;
import org.antlr.v4.Tool;
import org.antlr.v4.runtime.*;
import org.antlr.v4.runtime.tree.*;
import org.antlr.v4.tool.Grammar;
import org.antlr.v4.tool.LexerGrammar;

/**
 * Prints ANTLR's trees for regenerate.py. Each line of the standard input has a grammar's path, its
 * lexer's path or nothing, and inputs in Base64, with tabs between them. Each line printed is a list
 * in JSON of the trees, with null for an input that has an error, or null for a grammar that has one.
 */
public class Record {
    public static void main(String[] arguments) throws Exception {
        for (Scanner lines = new Scanner(System.in); lines.hasNextLine(); ) {
            System.out.println(trees(lines.nextLine().split("\t", -1)));
        }
    }

    static String trees(String[] fields) {
        Tool tool = new Tool();
        tool.libDirectory = Path.of(fields[0]).getParent().toString();
        tool.outputDirectory = tool.libDirectory;
        Grammar lexer = fields[1].isEmpty() ? null : tool.loadGrammar(fields[1]);
        Grammar grammar = tool.createGrammar(tool.parseGrammar(fields[0]));
        grammar.fileName = fields[0];
        if (lexer != null) {
            grammar.ast.getOptions().remove("tokenVocab");
            grammar.importVocab(lexer);
        }
        tool.process(grammar, false);
        if (tool.getNumErrors() > 0) return "null";
        List<String> trees = new ArrayList<>();
        for (int index = 2; index < fields.length; index++) {
            String text = new String(Base64.getDecoder().decode(fields[index]), java.nio.charset.StandardCharsets.UTF_8);
            trees.add(tree(grammar, lexer == null ? grammar : (LexerGrammar) lexer, text));
        }
        return trees.toString();
    }

    static String tree(Grammar grammar, Grammar lexerGrammar, String text) {
        BaseErrorListener strict = new BaseErrorListener() {
            @Override
            public void syntaxError(Recognizer<?, ?> by, Object token, int line, int column, String why, RecognitionException cause) {
                throw new IllegalArgumentException(why);
            }
        };
        Lexer lexer = lexerGrammar.createLexerInterpreter(CharStreams.fromString(text));
        CommonTokenStream tokens = new CommonTokenStream(lexer);
        ParserInterpreter parser = grammar.createParserInterpreter(tokens);
        for (Recognizer<?, ?> recognizer : List.of(lexer, parser)) {
            recognizer.removeErrorListeners();
            recognizer.addErrorListener(strict);
        }
        try {
            return json(parser.parse(0), parser);
        } catch (IllegalArgumentException | EmptyStackException error) {
            return "null";
        }
    }

    /** A rule is [name, child, ...], and a token is its type, a colon and its text. */
    static String json(ParseTree tree, Parser parser) {
        if (tree instanceof TerminalNode leaf) {
            Token token = leaf.getSymbol();
            String type = parser.getVocabulary().getSymbolicName(token.getType());
            String text = token.getStopIndex() < token.getStartIndex() ? "" : token.getText();
            return quoted((type == null ? "" : type) + ":" + text);
        }
        List<String> parts = new ArrayList<>();
        parts.add(quoted(parser.getRuleNames()[((RuleContext) tree).getRuleIndex()]));
        for (int index = 0; index < tree.getChildCount(); index++) parts.add(json(tree.getChild(index), parser));
        return parts.toString();
    }

    static String quoted(String text) {
        StringBuilder json = new StringBuilder("\"");
        for (char c : text.toCharArray()) json.append(String.format("\\u%04x", (int) c));
        return json.append('"').toString();
    }
}
