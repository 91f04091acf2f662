"""NVRTC's PTX as C that runs one thread after another, by NVIDIA's "Parallel Thread Execution ISA".

It has no shared memory, barriers or float16. An instruction that it lacks raises.
"""

import re

_C_TYPES = {"pred": "uint8_t", "f32": "float", "f64": "double"}
_C_TYPES |= {f"{kind}{bits}": f"{'u' * (kind != 's')}int{bits}_t" for kind in "bus" for bits in (8, 16, 32, 64)}
_OPERATORS = {"add": "+", "sub": "-", "mul": "*", "div": "/", "rem": "%", "and": "&", "or": "|", "xor": "^"}
_COMPARISONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_COMPARISONS |= {"lo": "<", "ls": "<=", "hi": ">", "hs": ">="}
_ROUNDINGS = {"rzi": "trunc", "rmi": "floor", "rpi": "ceil", "rni": "rint"}
_APPROXIMATE = {"ex2": ("exp2", 2), "sqrt": ("sqrt", 1), "rcp": ("1/", 1), "rsqrt": ("1/sqrt", 1)}
"""The function of each, and its error in units of the last place."""
_THREAD = ("tid", "ntid", "ctaid", "nctaid")
_FUNCTION = re.compile(
    r"\.(entry|func)\s*(?:\(([^)]*)\))?\s*([\w$]+)\s*\(([^)]*)\)[^{;]*\{(.*?)\n\}\n(?!\s*[^.\s])", re.S
)
_VARIABLE = re.compile(r"\.[bufs](\d+)(?: \.ptr| \.align \d+| \.global)*\s+([\w$]+)(?:\[(\d+)\])?")


def _variables(text):
    """The name and the bytes of each parameter or array that is declared."""
    return [(name, int(count or 1) * int(bits) // 8) for bits, name, count in _VARIABLE.findall(text)]


def _storage(name, size, content=""):
    """Bytes, and a word that holds their address."""
    aligned = "__attribute__((aligned(16)))"
    return f"unsigned char {name}_bytes[{size}] {aligned}{content}; const Word {name} = (Word){name}_bytes;"


class Instruction:
    """One statement, such as `@%p1 add.ftz.f32 %f3, %f1, %f2`. A method for each kind gives its C."""

    def __init__(self, text, registers):
        self.text, self.registers = text, registers
        guard, name, operands = re.fullmatch(r"(?:@(\S+)\s+)?([\w.:]+)\s*(.*)", text, re.S).groups()
        self.guard = guard
        self.name, *self.modifiers = name.split(".")
        self.operands = [each.strip() for each in re.findall(r"\s*(\{[^}]*\}|\([^)]*\)|[^,]+)", operands)]
        self.types = [each for each in self.modifiers if each in _C_TYPES]
        self.type = self.types[-1] if self.types else ""
        self.is_float = self.type.startswith("f")
        self.bits = int(self.type[1:]) if self.type[1:].isdigit() else 1
        self.suffix = "f" * (self.type == "f32")

    def code(self):
        method = self._operator if self.name in _OPERATORS else getattr(self, f"_{self.name}", None)
        method = self._function if self.name in _APPROXIMATE else method
        method = self._carrying if "cc" in self.modifiers or self.name in ("addc", "subc", "madc") else method
        if method is None:
            raise NotImplementedError(self.text)
        guard = f"if ({'!' * ('!' in self.guard)}{self.word(self.guard.lstrip('!'))}) " if self.guard else ""
        return f"{guard}{{ {method()} }}"

    def word(self, operand):
        """The bits of a register, a literal or an address."""
        if operand.removesuffix(".x")[1:] in _THREAD:
            return operand[1:-2]
        if operand.startswith("%"):
            self.registers.add(f"r_{operand[1:]}")
            return f"r_{operand[1:]}"
        if re.match("0[fdFD]", operand):
            return f"0x{operand[2:]}ULL"
        return f"(Word){operand.rstrip('U')}ULL" if re.match(r"-?\d", operand) else operand

    def value(self, place, kind=None):
        """An operand, as the instruction's type."""
        kind, word = kind or self.type, self.word(self.operands[place])
        if kind == "f32" and "ftz" in self.modifiers:
            return f"flushed(f32_of({word}))"
        return f"{kind}_of({word})" if kind.startswith("f") else f"(({_C_TYPES[kind]}){word})"

    def result(self, value, kind=None):
        """The statement that puts a value in the first operand."""
        kind = kind or self.type
        if kind == "f32":
            value = f"saturated({value}, 0, 1)" if "sat" in self.modifiers else value
            value = f"flushed({value})" if "ftz" in self.modifiers else value
        word = f"word_of_{kind}({value})" if kind.startswith("f") else f"(Word)({_C_TYPES[kind]})({value})"
        return f"{self.word(self.operands[0])} = {word}{' & 1' * (kind == 'pred')};"

    def _parts(self, operand):
        return [each.strip() for each in operand.strip("{}()").split(",") if each.strip()]

    def _access(self, address, values, statement):
        base, _, offset = address.strip("[]").partition("+")
        parts = self._parts(values)
        element = _C_TYPES[f"u{self.bits}" if self.is_float else self.type]
        code = f"{element}* at = ({element}*)({self.word(base)} + ({offset or 0}));"
        if "global" in self.modifiers:
            code += f" if (!is_constant(at) && !may_access(at, {len(parts) * self.bits // 8})) return;"
        return code + "".join(statement.format(self.word(each), k) for k, each in enumerate(parts) if each != "_")

    def _ld(self):
        return self._access(self.operands[1], self.operands[0], " {} = at[{}];")

    def _st(self):
        return self._access(self.operands[0], self.operands[1], " at[{1}] = {0};")

    def _bra(self):
        return f"goto {self.operands[0]};"

    def _ret(self):
        return "return;"

    def _trap(self):
        return "abort();"

    def _call(self):
        (name,) = (each for each in self.operands if not each.startswith("("))
        variables = [part for each in self.operands if each != name for part in self._parts(each)]
        return "abort();" if name == "__assertfail" else f"{name}({', '.join(variables)});"

    def _mov(self):
        target, source = (list(map(self.word, self._parts(each))) for each in self.operands)
        if len(target) == len(source):
            return f"{target[0]} = {source[0]};"
        width = self.bits // max(len(target), len(source))
        mask = f"{2**width - 1}ULL"
        if len(source) > 1:
            return f"{target[0]} = " + " | ".join(f"({x} & {mask}) << {width * k}" for k, x in enumerate(source)) + ";"
        return " ".join(f"{x} = {source[0]} >> {width * k} & {mask};" for k, x in enumerate(target) if x != "_")

    _cvta = _mov

    def _selp(self):
        target, if_true, if_false, condition = map(self.word, self.operands)
        return f"{target} = {condition} ? {if_true} : {if_false};"

    def _setp(self):
        test, first, second = self.modifiers[0], self.value(1), self.value(2)
        assert len(self.operands) == 3, self.text
        unordered = f"({first} != {first} || {second} != {second})" if self.is_float else "0"
        if test in ("nan", "num"):
            return self.result("!" * (test == "num") + unordered, "pred")
        compared = f"{first} {_COMPARISONS[test[:2]]} {second}"
        return self.result(f"{unordered} || {compared}" if test[2:] else f"!{unordered} && {compared}", "pred")

    def _cvt(self):
        target, source = self.types
        value = self.value(1, source)
        for rounding in _ROUNDINGS.keys() & self.modifiers:
            value = f"{_ROUNDINGS[rounding]}({value})"
        if source.startswith("f") and not target.startswith("f"):
            span = 2.0 ** (int(target[1:]) - target.startswith("s"))
            value = f"saturated({value}, {-span if target.startswith('s') else 0}, {span - 1})"
        return self.result(f"({_C_TYPES[target]})({value})", target)

    def _operator(self):
        if self.name == "mul" and not self.is_float:
            return self._mad()
        if self.name == "div" and self.type == "f32" and "rn" not in self.modifiers:
            return self.result(f"{self.value(1)} * approximate(1 / {self.value(2)}, 1)")
        return self.result(f"{self.value(1)} {_OPERATORS[self.name]} {self.value(2)}")

    def _mad(self):
        kind = f"{self.type[0]}{2 * self.bits}" if "wide" in self.modifiers else self.type
        product = f"({'' if self.type[0] == 's' else 'unsigned '}__int128){self.value(1)} * {self.value(2)}"
        product = f"({product} >> {self.bits})" if "hi" in self.modifiers else product
        return self.result(product + (f" + {self.value(3, kind)}" if self.name == "mad" else ""), kind)

    def _carrying(self):
        """The sums of which longer whole numbers are made."""
        self.registers.add("carry")
        *factors, last = (f"(unsigned __int128){self.value(k, f'u{self.bits}')}" for k in range(1, len(self.operands)))
        first = f"(uint{self.bits}_t)({' * '.join(factors)} >> {self.bits * ('hi' in self.modifiers)})"
        sign = "-" if self.name.startswith("sub") else "+"
        code = f"unsigned __int128 sum = {first} {sign} {last} {sign} {'carry' if self.name.endswith('c') else 0};"
        return code + self.result("sum") + f" carry = sum >> {self.bits} & 1;" * ("cc" in self.modifiers)

    def _fma(self):
        function = f"fma{self.suffix}" if "rn" in self.modifiers else {"rm": "fma_rounded_down"}[self.modifiers[0]]
        return self.result(f"{function}({self.value(1)}, {self.value(2)}, {self.value(3)})")

    def _function(self):
        function, error = _APPROXIMATE[self.name]
        exact = f"{function}{self.suffix * (function != '1/')}({self.value(1)})"
        return self.result(f"approximate({exact}, {error})" if "approx" in self.modifiers and self.suffix else exact)

    def _lg2(self):
        return self.result(f"approximate_log2({self.value(1)})")

    def _shl(self):
        count = self.value(2, "u32")
        return self.result(f"{count} >= {self.bits} ? 0 : (Word){self.value(1)} << {count}")

    def _shr(self):
        value, count = self.value(1), self.value(2, "u32")
        return self.result(f"{count} >= {self.bits} ? -({value} < 0) : {value} >> {count}")

    def _shf(self):
        count = (
            f"({self.value(3)} & 31)" if "wrap" in self.modifiers else f"({self.value(3)} > 32 ? 32 : {self.value(3)})"
        )
        joined = f"((Word){self.value(2)} << 32 | {self.value(1)})"
        return self.result(f"{joined} >> {count}" if "r" in self.modifiers else f"{joined} << {count} >> 32")

    def _bfe(self):
        assert self.type.startswith("u"), self.text
        return self.result(f"{self.value(1)} >> {self.value(2)} & ((1ULL << {self.value(3)}) - 1)")

    def _bfi(self):
        mask = f"(((1ULL << {self.value(4)}) - 1) << {self.value(3)})"
        return self.result(f"({self.value(2)} & ~{mask}) | ((Word){self.value(1)} << {self.value(3)} & {mask})")

    def _not(self):
        return self.result(f"~{self.value(1)}")

    def _neg(self):
        return self.result(f"-{self.value(1)}")

    def _abs(self):
        return self.result(f"{f'fabs{self.suffix}' if self.is_float else 'llabs'}({self.value(1)})")

    def _min(self):
        first, second = self.value(1), self.value(2)
        if self.is_float:
            return self.result(f"f{self.name}{self.suffix}({first}, {second})")
        return self.result(f"{first} {'<' if self.name == 'min' else '>'} {second} ? {first} : {second}")

    _max = _min

    def _copysign(self):
        return self.result(f"copysign{self.suffix}({self.value(2)}, {self.value(1)})")

    def _prmt(self):
        return self.result(f"permuted({self.value(1)}, {self.value(2)}, {self.value(3)})")

    def _popc(self):
        return self.result(f"__builtin_popcountll({self.value(1)})", "u32")

    def _clz(self):
        return self.result(
            f"{self.value(1)} ? __builtin_clzll({self.value(1)}) - {64 - self.bits} : {self.bits}", "u32"
        )


def _body(text):
    """The statements of a function, after the declarations that they need."""
    registers, storage, lines = set(), {}, []
    for statement in re.sub(r"(\$\w+):", r"\1:;", text).split(";"):
        statement = statement.strip("{} \n\t") + "}" * (statement.rstrip().endswith("}") and "," in statement)
        if statement.startswith((".local", ".param")):
            for name, size in _variables(statement):
                storage[name] = max(size, storage.get(name, 0))
        elif statement.startswith(".reg") and "%" not in statement:
            registers.update(name.strip() for name in statement.split(None, 2)[2].split(","))
        elif statement.endswith(":"):
            lines.append(f"{statement};")
        elif statement and not statement.startswith((".reg", ".pragma")):
            lines.append(Instruction(statement, registers).code())
    declarations = [*(_storage(*each) for each in storage.items()), *(f"Word {name};" for name in sorted(registers))]
    return "\n".join(declarations + lines)


def _constants(text):
    """The module's own arrays, which lie in no allocation."""
    found = re.findall(r"^\.(?:global|const) .*?\.b8 ([\w$]+)\[(\d+)\]( = \{[^}]*\})?", text, re.M)
    lines = [
        f"static unsigned char {name}_bytes[{size}] __attribute__((aligned(16))){data};" for name, size, data in found
    ]
    lines += [f"#define {name} ((Word){name}_bytes)" for name, *_ in found]
    tests = "".join(f" || (Word)(at) - {name} < {size}" for name, size, _ in found)
    return [*lines, f"#define is_constant(at) (0{tests})"]


def translate(text):
    """C with `run(parameters, blocks, threads)` and `parameter_sizes`, for a module of one kernel."""
    text = re.sub(r"//.*", "", text) + "\n"
    declared, defined = _constants(text), []
    for kind, returned, name, parameters, body in _FUNCTION.findall(text):
        variables = _variables(returned) + _variables(parameters)
        words = [f"Word {each}" for each in (*(name for name, _ in variables), *_THREAD * (kind == "entry"))]
        declared.append(f"static void {name}({', '.join(words)});")
        defined.append(f"{declared[-1][:-1]} {{\n{_body(body)}\n}}")
        if kind == "entry":
            arguments = "".join(f"(Word)parameters[{k}], " for k in range(len(variables)))
            # Blocks run from the last to the first, since CUDA promises no order.
            defined.append(
                f"const int parameter_sizes[] = {{{''.join(f'{size}, ' for _, size in variables)}0}};\n"
                "void run(void** parameters, unsigned blocks, unsigned threads) {\n"
                "for (Word block = blocks; block--;) for (Word thread = 0; thread < threads; thread++)\n"
                f"{name}({arguments}thread, threads, block, blocks);\n}}"
            )
    return "\n".join(declared + defined) + "\n"
