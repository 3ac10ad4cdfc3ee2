#include <algorithm>
#include <set>

#include <tools/converter/arithmetic.hpp>
#include <tools/converter/assembly.hpp>
#include <tools/converter/pool_writer.hpp>
#include <tools/converter/subset.hpp>

namespace ota::converter {
namespace {

/// The card's opcodes (JCVM 8). Those for fields come in runs: reference, byte, short.
// clang-format off
namespace jcvm {
enum : std::uint8_t {
    aconst_null = 0x01, sconst_0 = 0x03, bspush = 0x10, sspush, aload = 0x15, sload, aload_0 = 0x18, sload_0 = 0x1C,
    aaload = 0x24, baload, saload, astore = 0x28, sstore, astore_0 = 0x2B, sstore_0 = 0x2F,
    aastore = 0x37, bastore, sastore, pop = 0x3B, pop2, dup, dup2, dup_x, swap_x,
    sadd = 0x41, ssub = 0x43, smul = 0x45, sdiv = 0x47, srem = 0x49, sneg = 0x4B, sshl = 0x4D, sshr = 0x4F,
    sushr = 0x51, sand = 0x53, sor = 0x55, sxor = 0x57, sinc = 0x59, s2b = 0x5B,
    ifeq = 0x60, ifne, iflt, ifge, ifgt, ifle, ifnull, ifnonnull, if_acmpeq, if_acmpne,
    if_scmpeq, if_scmpne, if_scmplt, if_scmpge, if_scmpgt, if_scmple, go_to,
    stableswitch = 0x73, slookupswitch = 0x75, areturn = 0x77, sreturn, return_void = 0x7A,
    getstatic_a, putstatic_a = 0x7F, getfield_a = 0x83, putfield_a = 0x87,
    invokevirtual = 0x8B, invokespecial, invokestatic, invokeinterface, new_object, newarray, anewarray, arraylength,
    athrow, checkcast, instance_of, sinc_w, getfield_a_w = 0xA9, getfield_a_this = 0xAD, putfield_a_w = 0xB1,
};
}

/// The instructions that need no thought. A branch gets its offset later.
const std::map<Jvm, Bytes>& direct_translations() {
    static const std::map<Jvm, Bytes> table{
        {Jvm::nop, {}},                      {Jvm::i2s, {}},                      {Jvm::i2b, {jcvm::s2b}},
        {Jvm::aaload, {jcvm::aaload}},       {Jvm::baload, {jcvm::baload}},       {Jvm::saload, {jcvm::saload}},
        {Jvm::aastore, {jcvm::aastore}},     {Jvm::bastore, {jcvm::bastore}},     {Jvm::sastore, {jcvm::sastore}},
        {Jvm::pop, {jcvm::pop}},             {Jvm::pop2, {jcvm::pop2}},           {Jvm::swap, {jcvm::swap_x, 0x11}},
        {Jvm::dup, {jcvm::dup}},             {Jvm::dup_x1, {jcvm::dup_x, 0x12}},  {Jvm::dup_x2, {jcvm::dup_x, 0x13}},
        {Jvm::dup2, {jcvm::dup2}},           {Jvm::dup2_x1, {jcvm::dup_x, 0x23}}, {Jvm::dup2_x2, {jcvm::dup_x, 0x24}},
        {Jvm::iadd, {jcvm::sadd}},           {Jvm::isub, {jcvm::ssub}},           {Jvm::imul, {jcvm::smul}},
        {Jvm::idiv, {jcvm::sdiv}},           {Jvm::irem, {jcvm::srem}},           {Jvm::ineg, {jcvm::sneg}},
        {Jvm::ishl, {jcvm::sshl}},           {Jvm::ishr, {jcvm::sshr}},           {Jvm::iushr, {jcvm::sushr}},
        {Jvm::iand, {jcvm::sand}},           {Jvm::ior, {jcvm::sor}},             {Jvm::ixor, {jcvm::sxor}},
        {Jvm::ifeq, {jcvm::ifeq}},           {Jvm::ifne, {jcvm::ifne}},           {Jvm::iflt, {jcvm::iflt}},
        {Jvm::ifge, {jcvm::ifge}},           {Jvm::ifgt, {jcvm::ifgt}},           {Jvm::ifle, {jcvm::ifle}},
        {Jvm::if_icmpeq, {jcvm::if_scmpeq}}, {Jvm::if_icmpne, {jcvm::if_scmpne}}, {Jvm::if_icmplt, {jcvm::if_scmplt}},
        {Jvm::if_icmpge, {jcvm::if_scmpge}}, {Jvm::if_icmpgt, {jcvm::if_scmpgt}}, {Jvm::if_icmple, {jcvm::if_scmple}},
        {Jvm::if_acmpeq, {jcvm::if_acmpeq}}, {Jvm::if_acmpne, {jcvm::if_acmpne}}, {Jvm::go_to, {jcvm::go_to}},
        {Jvm::ifnull, {jcvm::ifnull}},       {Jvm::ifnonnull, {jcvm::ifnonnull}}, {Jvm::athrow, {jcvm::athrow}},
        {Jvm::ireturn, {jcvm::sreturn}},     {Jvm::areturn, {jcvm::areturn}},     {Jvm::return_void, {jcvm::return_void}},
        {Jvm::aconst_null, {jcvm::aconst_null}},                                  {Jvm::arraylength, {jcvm::arraylength}}};
    return table;
}
// clang-format on

/// Of a constant past 16 bits it keeps the low ones, which check_arithmetic has found to be enough.
Bytes push_constant(std::int32_t number) {
    const auto value = static_cast<std::int16_t>(number);
    if (value >= -1 && value <= 5) {
        return {octet(jcvm::sconst_0 + value)};
    }
    return value >= -128 && value <= 127 ? Bytes{jcvm::bspush, octet(value)}
                                         : Bytes{jcvm::sspush, octet(value >> 8), octet(value)};
}

Bytes use_local(std::size_t index, std::uint8_t general, std::uint8_t first_short) {
    return index < 4 ? Bytes{octet(first_short + index)} : Bytes{general, octet(index)};
}

Bytes increment(const Instruction& instruction) {
    const std::int32_t by = instruction.number;
    return by >= -128 && by <= 127 ? Bytes{jcvm::sinc, octet(instruction.index), octet(by)}
                                   : Bytes{jcvm::sinc_w, octet(instruction.index), octet(by >> 8), octet(by)};
}

std::uint8_t array_type_code(char letter) {
    return letter == 'Z' ? 10 : letter == 'B' ? 11 : letter == 'S' ? 12 : 14;
}

Piece switch_piece(const Instruction& instruction) {
    const std::vector<std::int32_t>& keys = instruction.keys;
    if (std::ranges::any_of(keys, [](std::int32_t key) { return key != static_cast<std::int16_t>(key); })) {
        refuse("has a case that does not fit in 16 bits", "Cast it, as in 'case (short) 0x9000'");
    }
    const bool is_table = instruction.op == Jvm::tableswitch;
    Piece piece{{is_table ? jcvm::stableswitch : jcvm::slookupswitch}};
    const auto add_key = [&](std::int32_t key) { append_u2(piece.octets, {static_cast<std::size_t>(key)}); };
    const auto add_target = [&](std::size_t index) {
        piece.cases[piece.octets.size()] = instruction.targets[index];
        append_u2(piece.octets, {0});
    };
    add_target(0);
    if (is_table) {
        add_key(keys.front());
        add_key(keys.back());
    } else {
        append_u2(piece.octets, {keys.size()});
    }
    for (std::size_t index = 0; index < keys.size(); ++index) {
        if (!is_table) {
            add_key(keys[index]);
        }
        add_target(index + 1);
    }
    return piece;
}

Bytes method_header(const Member& method) {
    constexpr std::uint8_t is_extended = 0x80;
    const std::uint8_t flags = method.has(acc::is_abstract) ? 0x40 : 0;
    const std::size_t arguments = argument_cells(method.descriptor, method.has(acc::is_static));
    const std::size_t stack = method.code.max_stack;
    const std::size_t locals = std::max(method.code.max_locals, arguments) - arguments;
    check_limit(arguments + locals, 255, "parameters and variables");
    check_limit(stack, 255, "values on its stack");
    if (std::max({stack, arguments, locals}) > 15) {
        return {octet(is_extended | flags), octet(stack), octet(arguments), octet(locals)};
    }
    return {octet(flags | stack), octet(arguments << 4U | locals)};
}

class Translator {
public:
    Translator(const ClassPath& path, const Class& type, const Member& method, ConstantPool& pool)
        : path_(path), type_(type), method_(method), pool_(pool), body_(decode(type, method)) {}

    void write(CardMethod& out, std::size_t& steps_left) {
        std::vector<Piece> pieces;
        pieces.reserve(body_.instructions.size());
        for (const Instruction& instruction : body_.instructions) {
            pieces.push_back(at_offset(type_, method_, instruction.offset, [&] { return piece_for(instruction); }));
        }
        for (const auto& [position, mask] : check_arithmetic(type_, method_, body_, steps_left)) {
            pieces[position].octets = joined({Bytes{jcvm::sshr}, push_constant(mask), Bytes{jcvm::sand}});
        }
        shorten_reads_of_this(pieces);
        const std::vector<std::size_t> offsets = assemble(std::move(pieces), out);
        write_handlers(out, offsets);
        for (std::size_t position = 0, last = 0; position < body_.instructions.size(); ++position) {
            if (const std::size_t line = method_.code.line_at(body_.instructions[position].offset); line != last) {
                out.lines[offsets[position]] = last = line;
            }
        }
    }

private:
    Piece with_entry(Bytes start, const PoolEntry& entry, std::size_t length = 2) {
        const PoolUse use{start.size(), length};
        append_number(start, pool_.add(entry), length);
        return {std::move(start), use};
    }

    PoolEntry class_entry(std::string_view name) const { return {PoolEntry::class_ref, &path_.get(name)}; }

    Piece use_class(const Instruction& instruction) {
        const std::string& name = type_.constant(instruction.index, Constant::Kind::type).text;
        const bool is_array = name.starts_with('[');
        if (instruction.op == Jvm::new_object || instruction.op == Jvm::anewarray) {
            if (is_array) {
                refuse_type("[" + name);
            }
            return with_entry({instruction.op == Jvm::new_object ? jcvm::new_object : jcvm::anewarray},
                              class_entry(name));
        }
        const std::uint8_t opcode = instruction.op == Jvm::checkcast ? jcvm::checkcast : jcvm::instance_of;
        if (!is_array) {
            return with_entry({opcode, 0}, class_entry(name));
        }
        check_types(name);
        const std::uint8_t code = array_type_code(name[1]);
        return class_in(name).empty() ? Piece{{opcode, code, 0, 0}}
                                      : with_entry({opcode, code}, class_entry(class_in(name)));
    }

    Found resolve(const Instruction& instruction) const {
        const Constant& named = type_.constant(instruction.index, Constant::Kind::member);
        if (named.text.starts_with('[')) {
            refuse("calls a method of an array, which Java Card does not have", "Copy with Util.arrayCopy");
        }
        const Found found = path_.find(named.text, {named.name, named.descriptor});
        check_types(named.descriptor);
        if (found.member->has(acc::is_private) && found.owner != &type_) {
            refuse(cat("uses the private ", place_of(*found.owner, named.name), " from another class"),
                   "Compile with javac --release 8, or leave out 'private'");
        }
        const Jvm op = instruction.op;
        if (found.member->has(acc::is_static) != (op <= Jvm::putstatic || op == Jvm::invokestatic) ||
            found.member->is_method() != (op >= Jvm::invokevirtual) || found.member->constant) {
            refuse_damaged(cat("was compiled against another ", place_of(*found.owner, named.name)));
        }
        return found;
    }

    Piece use_field(const Instruction& instruction) {
        const auto [owner, field] = resolve(instruction);
        const int run = field->is_reference() ? 0 : field->descriptor == "S" ? 2 : 1;
        if (field->has(acc::is_static)) {
            return with_entry({octet((instruction.op == Jvm::getstatic ? jcvm::getstatic_a : jcvm::putstatic_a) + run)},
                              {PoolEntry::static_field, owner, field});
        }
        const PoolEntry entry{PoolEntry::instance_field, owner, field};
        const bool reads = instruction.op == Jvm::getfield;
        if (pool_.add(entry) > 0xFF) {
            return with_entry({octet((reads ? jcvm::getfield_a_w : jcvm::putfield_a_w) + run)}, entry);
        }
        return with_entry({octet((reads ? jcvm::getfield_a : jcvm::putfield_a) + run)}, entry, 1);
    }

    Piece call(const Instruction& instruction) {
        const auto [owner, method] = resolve(instruction);
        if (!method->is_virtual()) {
            return with_entry({method->has(acc::is_static) ? jcvm::invokestatic : jcvm::invokespecial},
                              {PoolEntry::static_method, owner, method});
        }
        if (instruction.op == Jvm::invokespecial) {
            pool_.calls_by_token.push_back({owner, method});
            return with_entry({jcvm::invokespecial}, {PoolEntry::super_method, &type_, method});
        }
        if (!owner->is_interface()) {
            return with_entry({jcvm::invokevirtual}, {PoolEntry::virtual_method, owner, method});
        }
        pool_.calls_by_token.push_back({owner, method});
        Piece piece = with_entry({jcvm::invokeinterface, octet(argument_cells(method->descriptor, false))},
                                 {PoolEntry::class_ref, owner});
        piece.octets.push_back(method->token);
        return piece;
    }

    Piece piece_for(const Instruction& instruction) {
        if (const auto direct = direct_translations().find(instruction.op); direct != direct_translations().end()) {
            return {
                direct->second, {}, instruction.targets.empty() ? std::nullopt : std::optional(instruction.targets[0])};
        }
        switch (instruction.op) {
            case Jvm::sipush: return {push_constant(instruction.number)};
            case Jvm::iload: return {use_local(instruction.index, jcvm::sload, jcvm::sload_0)};
            case Jvm::aload: return {use_local(instruction.index, jcvm::aload, jcvm::aload_0)};
            case Jvm::istore: return {use_local(instruction.index, jcvm::sstore, jcvm::sstore_0)};
            case Jvm::astore: return {use_local(instruction.index, jcvm::astore, jcvm::astore_0)};
            case Jvm::iinc: return {increment(instruction)};
            case Jvm::tableswitch:
            case Jvm::lookupswitch: return switch_piece(instruction);
            case Jvm::newarray: return {{jcvm::newarray, array_type_code(static_cast<char>(instruction.number))}};
            default:
                return instruction.op <= Jvm::putfield          ? use_field(instruction)
                       : instruction.op <= Jvm::invokeinterface ? call(instruction)
                                                                : use_class(instruction);
        }
    }

    /// Makes one instruction of aload_0 and getfield, unless something starts or ends between them.
    void shorten_reads_of_this(std::vector<Piece>& pieces) const {
        std::set<std::size_t> boundaries;
        for (const Instruction& instruction : body_.instructions) {
            boundaries.insert(instruction.targets.begin(), instruction.targets.end());
            if (method_.has(acc::is_static) || (instruction.op == Jvm::astore && instruction.index == 0)) {
                return;
            }
        }
        for (const Handler& handler : body_.handlers) {
            boundaries.insert({handler.start, handler.end, handler.target});
        }
        for (std::size_t position = 1; position < pieces.size(); ++position) {
            if (body_.instructions[position].op == Jvm::getfield && pieces[position].pool_use->length == 1 &&
                pieces[position - 1].octets == Bytes{jcvm::aload_0} && !boundaries.contains(position)) {
                pieces[position - 1].octets.clear();
                pieces[position].octets[0] += jcvm::getfield_a_this - jcvm::getfield_a;
            }
        }
    }

    void write_handlers(CardMethod& out, const std::vector<std::size_t>& offsets) {
        for (const auto& [start, end, target, caught] : body_.handlers) {
            const std::size_t index =
                caught == 0 ? 0 : at_offset(type_, method_, body_.instructions[target].offset, [&, type = caught] {
                    return pool_.add(class_entry(type_.constant(type, Constant::Kind::type).text));
                });
            const Handler handler{offsets[start], offsets[end], offsets[target], static_cast<std::uint16_t>(index)};
            // A card wants them in the order of their targets (JCVM 6.9), which must not change who comes first.
            if (std::ranges::any_of(out.handlers, [&](const Handler& earlier) {
                    return earlier.target > handler.target && earlier.overlaps(handler);
                })) {
                refuse("has exception handlers in an order that a card cannot keep", "Compile with javac");
            }
            out.handlers.push_back(handler);
        }
        std::ranges::stable_sort(out.handlers, {}, &Handler::target);
    }

    const ClassPath& path_;
    const Class& type_;
    const Member& method_;
    ConstantPool& pool_;
    Body body_;
};

}  // namespace

CardMethod translate(const ClassPath& path, const Class& type, const Member& method, ConstantPool& pool,
                     std::size_t& steps_left) {
    return at_offset(type, method, 0, [&] {
        CardMethod out{&type, &method, method_header(method)};
        check_limit(method.code.handlers.size(), 255, "exception handlers");
        if (!method.has(acc::is_abstract)) {
            Translator(path, type, method, pool).write(out, steps_left);
        }
        return out;
    });
}

}  // namespace ota::converter
