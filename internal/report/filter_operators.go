package report

import (
	"strings"
	"time"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"
)

// These bound what a filter computes. Nested loops could double either at each level.
const (
	joinedBytesMax = 16 << 10
	digitsMax      = 1000
)

// The functions that a rewritten filter calls.
const (
	hasFunction    = "@has"
	numberFunction = "@number"
	wholeFunction  = "@whole"
	textFunction   = "@text"
	timeFunction   = "@time"
	negateFunction = "@negate"
	guessFunction  = "@guess"
	lookUpFunction = "@look_up"
	joinFunction   = "@join"
	inFunction     = "@among"
	clockFunction  = "@wall_clock"
)

// noValue is a missing number or time. It passes through arithmetic, equals
// nothing, and is neither below nor above anything. Missing text is "".
var noValue ref.Val = types.NullValue

func exactName(operator string) string { return "@exact" + operator }

// byValueName is that of a comparison of metadata with text, which puts "9" before "10".
func byValueName(operator string) string { return "@by_value" + operator }

// comparisons say whether an order satisfies an operator. ordered is false if there is none.
var comparisons = map[string]func(order int, ordered bool) bool{
	operators.Equals:        func(order int, ordered bool) bool { return ordered && order == 0 },
	operators.NotEquals:     func(order int, ordered bool) bool { return !ordered || order != 0 },
	operators.Less:          func(order int, ordered bool) bool { return ordered && order < 0 },
	operators.LessEquals:    func(order int, ordered bool) bool { return ordered && order <= 0 },
	operators.Greater:       func(order int, ordered bool) bool { return ordered && order > 0 },
	operators.GreaterEquals: func(order int, ordered bool) bool { return ordered && order >= 0 },
}

var arithmetic = map[string]func(a, b fraction) fraction{
	operators.Add:      fraction.plus,
	operators.Subtract: fraction.minus,
	operators.Multiply: fraction.times,
	operators.Divide:   fraction.over,
	operators.Modulo:   fraction.modulo,
}

func exactFunctions(zone *time.Location, getterZones map[string]*time.Location) []cel.EnvOption {
	unary := func(name string, gives *cel.Type, f func(ref.Val) ref.Val) cel.EnvOption {
		return cel.Function(name, cel.Overload(name+"_1", []*cel.Type{cel.DynType}, gives), cel.SingletonUnaryBinding(f))
	}
	binary := func(name string, gives *cel.Type, f func(a, b ref.Val) ref.Val) cel.EnvOption {
		return cel.Function(name, cel.Overload(name+"_2", []*cel.Type{cel.DynType, cel.DynType}, gives), cel.SingletonBinaryBinding(f))
	}
	options := []cel.EnvOption{
		unary(hasFunction, cel.BoolType, func(v ref.Val) ref.Val { return types.Bool(present(v)) }),
		unary(numberFunction, cel.DynType, onNumber(func(f fraction) fraction { return f })),
		unary(wholeFunction, cel.DynType, onNumber(fraction.whole)),
		unary(negateFunction, cel.DynType, onNumber(fraction.negated)),
		unary(guessFunction, cel.DynType, guess),
		unary(textFunction, cel.StringType, toText),
		unary(timeFunction, cel.DynType, func(v ref.Val) ref.Val { return toTime(v, zone) }),
		binary(lookUpFunction, cel.StringType, lookUp),
		binary(joinFunction, cel.StringType, join),
		binary(clockFunction, cel.TimestampType, func(t, name ref.Val) ref.Val { return wallClock(t, name, getterZones) }),
		binary(inFunction, cel.BoolType, func(sought, among ref.Val) ref.Val { return contains(among, sought, zone) }),
	}
	for operator, holds := range comparisons {
		options = append(options, binary(exactName(operator), cel.BoolType, func(a, b ref.Val) ref.Val {
			return types.Bool(holds(compareValues(a, b, zone)))
		}), binary(byValueName(operator), cel.BoolType, func(a, b ref.Val) ref.Val {
			if x, y := guess(a), guess(b); x.Type() != types.StringType && y.Type() != types.StringType {
				a, b = x, y
			}
			return types.Bool(holds(compareValues(a, b, zone)))
		}))
	}
	for operator := range arithmetic {
		options = append(options, binary(exactName(operator), cel.DynType, calculator(operator)))
	}
	return options
}

func present(v ref.Val) bool {
	switch v := v.(type) {
	case types.Null:
		return false
	case types.String:
		return v != ""
	case traits.Sizer:
		return v.Size() != types.IntZero
	}
	return true
}

// compareValues reads text as a number or a date if the other side is one. A
// time equals the day, month, quarter or year that it lies in.
func compareValues(a, b ref.Val, zone *time.Location) (order int, ordered bool) {
	left, leftIsText := a.(types.String)
	right, rightIsText := b.(types.String)
	switch {
	case leftIsText && rightIsText:
		return strings.Compare(string(left), string(right)), left != "" && right != ""
	case leftIsText:
		order, ordered = compareValues(b, a, zone)
		return -order, ordered
	}
	if t, ok := a.(types.Timestamp); ok && rightIsText {
		p, ok := parsePeriod(string(right), zone)
		return p.place(t.Time), ok
	}
	if x, ok := fractionOf(a); ok {
		y, ok := fractionOf(b)
		return x.compare(y), ok
	}
	if comparer, ok := a.(traits.Comparer); ok {
		order, ok := comparer.Compare(b).(types.Int)
		return int(order), ok
	}
	return 0, present(a) && a.Equal(b) == types.True
}

func contains(among, sought ref.Val, zone *time.Location) ref.Val {
	switch among := among.(type) {
	case traits.Mapper:
		return among.Contains(sought)
	case traits.Lister:
		for i := range among.Size().(types.Int) {
			item := among.Get(i)
			if order, ordered := compareValues(sought, item, zone); ordered && order == 0 || !present(sought) && !present(item) {
				return types.True
			}
		}
		return types.False
	}
	return types.NewErr("in needs a list or metadata")
}

func calculator(operator string) func(a, b ref.Val) ref.Val {
	calculate := arithmetic[operator]
	return func(a, b ref.Val) ref.Val {
		x, leftIsNumber := fractionOf(a)
		y, rightIsNumber := fractionOf(b)
		if leftIsNumber && rightIsNumber {
			return calculate(x, y).value()
		}
		if (a.Type() != types.TimestampType && a.Type() != types.DurationType) || !present(b) {
			return noValue
		}
		switch operator {
		case operators.Add:
			return a.(traits.Adder).Add(b)
		case operators.Subtract:
			return a.(traits.Subtractor).Subtract(b)
		}
		return types.NewErr("times and durations can only be added and subtracted")
	}
}

func onNumber(change func(fraction) fraction) func(ref.Val) ref.Val {
	return func(v ref.Val) ref.Val {
		if t, ok := v.(types.Timestamp); ok {
			return change(fraction{secondsOf(t.Time), one}).value()
		}
		if f, ok := fractionOf(v); ok {
			return change(f).value()
		}
		return noValue
	}
}

// guess gives a number for text that spells one.
func guess(v ref.Val) ref.Val {
	if f, ok := fractionOf(v); ok {
		return f.value()
	}
	return v
}

func toText(v ref.Val) ref.Val {
	if v == noValue {
		return types.String("")
	}
	return v.ConvertToType(types.StringType)
}

func toTime(v ref.Val, zone *time.Location) ref.Val {
	if text, ok := v.(types.String); ok {
		if p, ok := parsePeriod(string(text), zone); ok {
			return types.Timestamp{Time: p.first.UTC()}
		}
		return noValue
	}
	if v == noValue {
		return v
	}
	return v.ConvertToType(types.TimestampType)
}

// wallClock gives the time in UTC that reads as v does in the named zone.
func wallClock(v, name ref.Val, loaded map[string]*time.Location) ref.Val {
	t, isTime := v.(types.Timestamp)
	text, isText := name.(types.String)
	if !isTime || !isText {
		return types.NewErr("a getter needs a time, and the name of a zone: test for them with has()")
	}
	zone := loaded[string(text)]
	if zone == nil {
		var err error
		if zone, err = getterZone(string(text)); err != nil {
			return types.WrapErr(err)
		}
	}
	_, offset := t.In(zone).Zone()
	return types.Timestamp{Time: t.UTC().Add(time.Duration(offset) * time.Second)}
}

func lookUp(metadata, key ref.Val) ref.Val {
	if value, ok := metadata.(traits.Mapper).Find(key); ok {
		return value
	}
	return types.String("")
}

func join(a, b ref.Val) ref.Val {
	left, leftIsText := a.(types.String)
	right, rightIsText := b.(types.String)
	switch {
	case !leftIsText || !rightIsText:
		return types.NewErr("+ joins text only to text: convert with string()")
	case len(left)+len(right) > joinedBytesMax:
		return types.NewErr("+ made text of over %d bytes: join less", joinedBytesMax)
	}
	return left + right
}
