package wire

import (
	"fmt"

	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/plugin/internal/pb"
)

// maxDepth is the limit on the nesting of a value. It also ends a cycle.
const maxDepth = 1000

// EncodeValue translates a value of one of the types that a tag may have.
func EncodeValue(v any) (*pb.Value, error) {
	var c coder
	m := c.value(v, 0)
	return m, c.err
}

// EncodeMap translates settings.
func EncodeMap(settings map[string]any) (*pb.Map, error) {
	var c coder
	m := c.entries(settings, 0)
	return m, c.err
}

func (c *coder) entries(values map[string]any, depth int) *pb.Map {
	m := &pb.Map{Entries: make(map[string]*pb.Value, len(values))}
	for key, v := range values {
		m.Entries[key] = c.value(v, depth+1)
	}
	return m
}

func (c *coder) value(v any, depth int) *pb.Value {
	m := &pb.Value{}
	if depth > maxDepth {
		c.fail(fmt.Errorf("a value is nested past the limit of %d levels", maxDepth))
	}
	if c.err != nil {
		return m
	}
	switch v := v.(type) {
	case nil:
	case bool:
		m.Kind = &pb.Value_Bool{Bool: v}
	case int64:
		m.Kind = &pb.Value_Int{Int: v}
	case uint64:
		m.Kind = &pb.Value_Uint{Uint: v}
	case float64:
		m.Kind = &pb.Value_Float{Float: v}
	case complex128:
		m.Kind = &pb.Value_Complex{Complex: encodeComplex(v)}
	case string:
		m.Kind = &pb.Value_Text{Text: v}
	case []byte:
		m.Kind = &pb.Value_Bytes{Bytes: v}
	case []float32:
		m.Kind = &pb.Value_Floats{Floats: &pb.Floats{Values: v}}
	case []complex64:
		parts := make([]float32, 0, 2*len(v))
		for _, x := range v {
			parts = append(parts, real(x), imag(x))
		}
		m.Kind = &pb.Value_Complexes{Complexes: &pb.Floats{Values: parts}}
	case block.Time:
		m.Kind = &pb.Value_Time{Time: encodeTime(v)}
	case block.Opaque:
		m.Kind = &pb.Value_Opaque{Opaque: &pb.Opaque{Format: v.Format, Data: v.Data}}
	case []any:
		m.Kind = &pb.Value_List{List: &pb.List{Items: each(v, func(item any) *pb.Value { return c.value(item, depth+1) })}}
	case map[string]any:
		m.Kind = &pb.Value_Map{Map: c.entries(v, depth)}
	default:
		c.fail(fmt.Errorf("a value of type %T cannot pass between processes; use one that block.Tag lists, such as int64 or float64", v))
	}
	return m
}

// DecodeValue undoes EncodeValue.
func DecodeValue(m *pb.Value) any {
	switch k := m.GetKind().(type) {
	case *pb.Value_Bool:
		return k.Bool
	case *pb.Value_Int:
		return k.Int
	case *pb.Value_Uint:
		return k.Uint
	case *pb.Value_Float:
		return k.Float
	case *pb.Value_Complex:
		return decodeComplex(k.Complex)
	case *pb.Value_Text:
		return k.Text
	case *pb.Value_Bytes:
		return k.Bytes
	case *pb.Value_Floats:
		return append([]float32{}, k.Floats.GetValues()...)
	case *pb.Value_Complexes:
		parts := k.Complexes.GetValues()
		v := make([]complex64, len(parts)/2)
		for i := range v {
			v[i] = complex(parts[2*i], parts[2*i+1])
		}
		return v
	case *pb.Value_Time:
		return decodeTime(k.Time)
	case *pb.Value_Opaque:
		return block.Opaque{Format: k.Opaque.GetFormat(), Data: k.Opaque.GetData()}
	case *pb.Value_List:
		return append([]any{}, each(k.List.GetItems(), DecodeValue)...)
	case *pb.Value_Map:
		return DecodeMap(k.Map)
	}
	return nil
}

// DecodeMap undoes EncodeMap.
func DecodeMap(m *pb.Map) map[string]any {
	values := make(map[string]any, len(m.GetEntries()))
	for key, v := range m.GetEntries() {
		values[key] = DecodeValue(v)
	}
	return values
}

func encodeComplex(v complex128) *pb.Complex { return &pb.Complex{Re: real(v), Im: imag(v)} }

func decodeComplex(m *pb.Complex) complex128 { return complex(m.GetRe(), m.GetIm()) }

func encodeTime(t block.Time) *pb.Time { return &pb.Time{Sec: t.Sec, Frac: t.Frac} }

func decodeTime(m *pb.Time) block.Time { return block.Time{Sec: m.GetSec(), Frac: m.GetFrac()} }
