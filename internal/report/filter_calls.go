package report

import (
	"regexp/syntax"
	"slices"
	"strings"

	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/types"
)

// standardFunctions are those of CEL that a filter may call, with what they give.
// None gives a result much larger than its arguments.
var standardFunctions = map[string]kind{
	operators.LogicalAnd: kindBool, operators.LogicalOr: kindBool, operators.LogicalNot: kindBool,
	"contains": kindBool, "startsWith": kindBool, "endsWith": kindBool, "matches": kindBool,
	"size": kindNumber, "indexOf": kindNumber, "lastIndexOf": kindNumber,
	"lowerAscii": kindValue, "upperAscii": kindValue, "trim": kindValue, "substring": kindValue, "charAt": kindValue,
	"split": kindOther, "duration": kindDuration, "bool": kindBool, "dyn": kindOther,
	"getFullYear": kindNumber, "getMonth": kindNumber, "getDate": kindNumber, "getDayOfMonth": kindNumber,
	"getDayOfWeek": kindNumber, "getDayOfYear": kindNumber, "getHours": kindNumber, "getMinutes": kindNumber,
	"getSeconds": kindNumber, "getMilliseconds": kindNumber,
}

// conversions replace CEL's, which round, or fail on a missing value.
var conversions = map[string]struct {
	function string
	gives    kind
}{
	"number": {numberFunction, kindNumber}, "double": {numberFunction, kindNumber},
	"int": {wholeFunction, kindNumber}, "uint": {wholeFunction, kindNumber},
	"string": {textFunction, kindText}, "timestamp": {timeFunction, kindTime},
	operators.Negate: {negateFunction, kindNumber}, hasFunction: {hasFunction, kindBool},
}

func (w *rewriter) call(e ast.Expr) term {
	if t, ok := w.readKey(e); ok {
		return t
	}
	call := e.AsCall()
	var args []term
	if call.IsMemberFunction() {
		args = append(args, w.rewrite(call.Target()))
	}
	for _, arg := range call.Args() {
		args = append(args, w.rewrite(arg))
	}
	t := term{Expr: e, kind: kindOther}
	function := call.FunctionName()
	switch {
	case w.err != nil:
	case comparisons[function] != nil:
		w.comparison(e, function, args[0], args[1])
		t.kind = kindBool
	case arithmetic[function] != nil:
		t.kind = w.calculation(e, function, args[0], args[1])
	case function == operators.In:
		w.membership(e, args[0], args[1])
		t.kind = kindBool
	case function == operators.Index && args[0].kind == kindMap:
		w.replace(e, lookUpFunction, args[0].Expr, args[1].Expr)
		t.kind = kindValue
	case function == operators.Index:
		if !args[0].is(kindOther) {
			w.refuse(e, "only metadata and lists have items in brackets, and this is %s", args[0].kind)
		}
		return args[0].item(e)
	case function == operators.Conditional:
		return w.choice(e, args[0], args[1], args[2])
	case conversions[function].function != "" && len(args) == 1:
		t.kind = w.conversion(e, function, args[0])
	default:
		t.kind = w.standardCall(e, function, args)
		t.cut = t.kind == kindValue && len(args) > 0 && args[0].plainText()
		if function == "split" && len(args) > 0 {
			t.holds = textKind(args[0])
		}
	}
	return t
}

// choice takes CONDITION ? a : b. A metadata value beside a number is read as one.
func (w *rewriter) choice(e ast.Expr, condition, a, b term) term {
	w.checkConditions(condition)
	t := term{Expr: e, kind: kindOther}
	switch {
	case a.kind == b.kind:
		t.kind = a.kind
	case textKind(a, b) != kindOther:
		t.kind = kindValue
	case a.is(kindValue, kindNumber) && b.is(kindValue, kindNumber):
		w.replace(e, operators.Conditional, condition.Expr, w.wrap(numberFunction, a.Expr), w.wrap(numberFunction, b.Expr))
		t.kind = kindNumber
	}
	t.cut = t.kind == kindValue && textKind(a, b) == kindText
	return t
}

func (w *rewriter) standardCall(e ast.Expr, function string, args []term) kind {
	gives, ok := standardFunctions[function]
	if !ok {
		w.refuse(e, "there is no function %s that takes this: see the list in docs/reports.md", function)
	}
	if len(args) > 0 && args[0].kind == kindNumber { // which CEL checks as any type
		name, isOperator := operators.FindReverse(function)
		if !isOperator {
			name = function
		}
		w.refuse(args[0], "%s does not take a number: compare it, or turn it into text with string()", name)
	}
	if isLogic := gives == kindBool && strings.Contains(function, "_"); isLogic {
		w.checkConditions(args...)
	}
	if function == "matches" && len(args) == 2 {
		w.pattern(args[1])
	}
	if strings.HasPrefix(function, "get") && len(args) == 2 && e.AsCall().IsMemberFunction() {
		w.zonedGetter(e, function, args[0], args[1])
	}
	return gives
}

func (w *rewriter) checkConditions(terms ...term) {
	for _, t := range terms {
		if !t.is(kindBool, kindOther) {
			w.refuse(t, "this gives %s, where true or false is needed: compare it with something", t.kind)
		}
	}
}

// zonedGetter takes the zone away from CEL, which would load it for each row,
// find a mistake only then, and accept the machine's own.
func (w *rewriter) zonedGetter(e ast.Expr, function string, of, name term) {
	if !of.is(kindTime, kindOther) || !name.textual() {
		w.refuse(e, "%s takes a time and the name of a zone, and these are %s and %s", function, of.kind, name.kind)
	}
	if text, ok := literalText(name); ok {
		var err error
		if w.getterZones[text], err = getterZone(text); err != nil {
			w.refuse(name, "%v", err)
		}
	}
	e.SetKindCase(w.factory.NewMemberCall(e.ID(), function, w.wrap(clockFunction, of.Expr, name.Expr)))
}

// pattern charges a step for each instruction of a regular expression.
func (w *rewriter) pattern(t term) {
	text, ok := literalText(t)
	if !ok {
		w.refuse(t, "write the pattern out, in quotes")
		return
	}
	parsed, err := syntax.Parse(text, syntax.Perl)
	var program *syntax.Prog
	if err == nil {
		program, err = syntax.Compile(parsed.Simplify())
	}
	if err != nil {
		w.refuse(t, "%v", err)
		return
	}
	w.charge(t, len(program.Inst))
}

func (w *rewriter) conversion(e ast.Expr, name string, arg term) kind {
	c := conversions[name]
	if _, isLiteral := literalText(arg); isLiteral {
		w.checkLiteral(arg, c.gives)
	} else if name == operators.Negate && !arg.numeric() {
		w.refuse(e, "%s has no negative: give a number", arg.kind)
	}
	w.replace(e, c.function, arg.Expr)
	return c.gives
}

// checkLiteral refuses text in quotes that does not spell what it is used as.
func (w *rewriter) checkLiteral(t term, usedAs kind) {
	text, _ := literalText(t)
	if _, ok := parseNumber(text); usedAs == kindNumber && !ok {
		w.refuse(t, "%.60q is not a number: write it as 1200.50", text)
	}
	if _, ok := parsePeriod(text, w.zone); usedAs == kindTime && !ok {
		w.refuse(t, "%.60q is not a date: write it as %s", text, periodExamples)
	}
}

func (t term) is(kinds ...kind) bool { return slices.Contains(kinds, t.kind) }
func (t term) textual() bool         { return t.is(kindText, kindValue, kindOther) }
func (t term) numeric() bool         { return t.is(kindNumber, kindValue, kindOther) }

func (w *rewriter) comparison(e ast.Expr, function string, a, b term) {
	equality := function == operators.Equals || function == operators.NotEquals
	for _, pair := range [][2]term{{a, b}, {b, a}} {
		// No value equals nothing, so a test for one is a has.
		text, isText := literalText(pair[1])
		if equality && (pair[1].AsLiteral() == types.NullValue || isText && text == "") {
			if function == operators.Equals {
				w.replace(e, operators.LogicalNot, w.wrap(hasFunction, pair[0].Expr))
			} else {
				w.replace(e, hasFunction, pair[0].Expr)
			}
			return
		}
	}
	w.checkComparable(e, a, b, equality)
	name := exactName(function)
	if !equality && a.kind == kindValue && b.kind == kindValue && textKind(a, b) == kindValue {
		w.replace(e, name, w.wrap(guessFunction, a.Expr), w.wrap(guessFunction, b.Expr))
		return
	}
	if !equality && (a.is(kindValue) || b.is(kindValue)) && textKind(a, b) == kindValue {
		name = byValueName(function)
	}
	w.replace(e, name, a.Expr, b.Expr)
}

func (w *rewriter) membership(e ast.Expr, sought, among term) {
	if !among.is(kindMap, kindOther) {
		w.refuse(among, "in needs a list or metadata, and this is %s: to search text, use contains()", among.kind)
	}
	for _, item := range among.items {
		w.checkComparable(item, sought, item, true)
	}
	w.replace(e, inFunction, sought.Expr, among.Expr)
}

// checkComparable refuses a comparison that could never hold. It also respells
// text that is sought in a field.
func (w *rewriter) checkComparable(at ast.Expr, a, b term, equality bool) {
	if _, isLiteral := literalText(a); isLiteral || a.kind == kindValue {
		a, b = b, a
	}
	text, isLiteral := literalText(b)
	switch {
	case isLiteral && a.is(kindNumber, kindTime):
		w.checkLiteral(b, a.kind)
	case isLiteral && text != "" && a.field != nil && a.field.spell != nil && (equality || a.field.period):
		spelled, problem := a.field.spell(text)
		if problem != "" {
			w.refuse(b, "no row has the %s %.60q: %s", a.field.name, text, problem)
		}
		b.SetKindCase(w.factory.NewLiteral(b.ID(), types.String(spelled)))
	case a.kind == b.kind, a.is(kindOther), b.is(kindOther):
	case b.is(kindValue) && a.is(kindText, kindNumber, kindTime), a.is(kindValue) && isLiteral:
	default:
		w.refuse(at, "%s cannot be compared with %s: text and dates go in quotes, and number() or timestamp() converts", a.kind, b.kind)
	}
}

func (w *rewriter) calculation(e ast.Expr, function string, a, b term) kind {
	sum := function == operators.Add || function == operators.Subtract
	gives := kindOther
	switch {
	case function == operators.Add && (a.plainText() || b.plainText()) && a.textual() && b.textual():
		w.replace(e, joinFunction, a.Expr, b.Expr)
		return kindText
	case a.numeric() && b.numeric():
		if !sum || !a.is(kindOther) && !b.is(kindOther) {
			gives = kindNumber
		}
	case sum && a.is(kindTime, kindDuration) && b.is(kindDuration):
		gives = a.kind
	case function == operators.Add && a.is(kindDuration) && b.is(kindTime):
		gives = kindTime
	case function == operators.Subtract && a.is(kindTime) && b.is(kindTime):
		gives = kindDuration
	case sum && (a.is(kindOther) || b.is(kindOther)):
	default:
		symbol, _ := operators.FindReverse(function)
		w.refuse(e, "%s does not work on %s and %s: convert with number(), string(), timestamp() or duration()", symbol, a.kind, b.kind)
	}
	w.replace(e, exactName(function), a.Expr, b.Expr)
	return gives
}
