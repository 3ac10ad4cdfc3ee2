#include <lib23048/common/wire.hpp>
#include <tools/card/framework/exchange.hpp>

/// javacard.framework.APDU, as on T=0 with a buffer that holds any short command.
namespace ota::jc {
namespace {

using ApduState = CommandExchange::State;

constexpr std::string_view apdu_class = "javacard/framework/APDU";
constexpr std::string_view apdu_exception = "javacard/framework/APDUException";
constexpr Word apdu_illegal_use = 1;
constexpr Word apdu_buffer_bounds = 2;
constexpr Word apdu_bad_length = 3;

constexpr Word data_offset = 5;
constexpr Word max_response = 256;
constexpr int buffer_size = data_offset + max_response;

CommandExchange& exchange_of(const Call& call) {
    CommandExchange* exchange = core_of(call).exchange;
    if (exchange == nullptr || !exchange->is_processing) {
        call.raise(thrown::security);
    }
    return *exchange;
}

CommandExchange& exchange_in(const Call& call, ApduState first, ApduState last) {
    CommandExchange& exchange = exchange_of(call);
    if (exchange.state < first || exchange.state > last) {
        call.raise(apdu_exception, apdu_illegal_use);
    }
    return exchange;
}

/// Only the selected applet's context may ask for the APDU.
Word if_selected(const Call& call, Ref object) {
    exchange_of(call);
    if (core_of(call).active.context != core_of(call).thread->selected) {
        call.raise(thrown::security);
    }
    return word_of(object);
}

Word receive_data(Call& call) {
    CommandExchange& exchange = exchange_in(call, ApduState::initial, ApduState::initial);
    call.write(apdu_buffer(call.machine()), data_offset, exchange.command.data);
    exchange.state = ApduState::full_incoming;
    return static_cast<Word>(exchange.command.data.size());
}

Word receive_more(Call& call) {
    exchange_in(call, ApduState::full_incoming, ApduState::full_incoming);
    if (call.short_at(1) < 0 || call.short_at(1) >= buffer_size) {
        call.raise(apdu_exception, apdu_buffer_bounds);
    }
    return 0;
}

Word set_outgoing(Call& call) {
    CommandExchange& exchange = exchange_in(call, ApduState::initial, ApduState::full_incoming);
    exchange.state = ApduState::outgoing;
    const Word expected = exchange.command.le.value_or(0);
    return expected == 0 ? max_response : expected;
}

void set_outgoing_length(const Call& call, Word length) {
    CommandExchange& exchange = exchange_in(call, ApduState::outgoing, ApduState::outgoing);
    if (length < 0 || length > max_response) {
        call.raise(apdu_exception, apdu_bad_length);
    }
    exchange.outgoing_length = length;
    exchange.state = ApduState::length_known;
}

Word send_octets(const Call& call, ByteView octets) {
    CommandExchange& exchange = exchange_in(call, ApduState::length_known, ApduState::full_outgoing);
    if (exchange.response.size() + octets.size() > exchange.outgoing_length) {
        call.raise(apdu_exception, apdu_illegal_use);
    }
    append(exchange.response, octets);
    exchange.state =
        exchange.response.size() == exchange.outgoing_length ? ApduState::full_outgoing : ApduState::partial_outgoing;
    return 0;
}

Word send_from_buffer(Call& call) {
    const Word offset = call.short_at(1);
    const Word length = call.short_at(2);
    if (offset < 0 || length < 0 || offset + length > buffer_size) {
        call.raise(apdu_exception, apdu_buffer_bounds);
    }
    return send_octets(call, call.part(apdu_buffer(call.machine()), offset, length));
}

/// The class octet of ISO/IEC 7816-4 5.4.1. Its further form has the channels from 4 on.
struct ClassOctet {
    std::uint8_t value;

    explicit ClassOctet(const Call& call)
        : value(core_of(call).exchange != nullptr ? core_of(call).exchange->command.cla : 0) {}

    bool is_further() const { return (value & 0x40U) != 0; }
    bool is_valid() const { return value != 0xFF && (value & 0xE0U) != 0x20; }
    bool is_chained() const { return is_valid() && (value & 0x10U) != 0; }
    bool is_secured() const { return is_valid() && (value & (is_further() ? 0x20U : 0x0CU)) != 0; }
    Word channel() const { return static_cast<Word>(!is_valid() ? 0 : is_further() ? 4 + (value & 15U) : value & 3U); }
};

Native always(Word result) {
    return [result](Call&) { return result; };
}

}  // namespace

Ref apdu_object(Machine& machine) {
    return machine.system_object("APDU",
                                 [&] { return machine.make_object(apdu_class, Exposure::temporary_entry_point); });
}

Ref apdu_buffer(Machine& machine) {
    return machine.system_object("APDU buffer", [&] {
        return machine.make_array(Element::byte, buffer_size, Lifetime::clear_on_reset,
                                  Exposure::temporary_entry_point);
    });
}

void fill_apdu_buffer(Machine& machine, const Apdu& command) {
    Object& buffer = machine.core().object(apdu_buffer(machine));
    if (buffer.data.size() != buffer_size) {
        throw Fault("the APDU buffer is damaged");
    }
    const std::uint8_t p3 = command.data.empty() ? command.le.value_or(0) : octet(command.data.size());
    buffer.data = {command.cla, command.ins, command.p1, command.p2, p3};
    buffer.data.resize(buffer_size);
}

void bind_apdu(Library& library) {
    const Native channel = [](Call& call) { return ClassOctet(call).channel(); };
    library.bind("javacard/framework/JCSystem").method("getAssignedChannel()B", channel);
    library.bind(apdu_class)
        .method("getInBlockSize()S", always(1))
        .method("getOutBlockSize()S", always(max_response + 2))
        .method("getProtocol()B", always(0))
        .method("getNAD()B", always(0))
        .method("waitExtension()V", do_nothing)
        .method("getCurrentAPDU()Ljavacard/framework/APDU;",
                [](Call& call) { return if_selected(call, apdu_object(call.machine())); })
        .method("getCurrentAPDUBuffer()[B", [](Call& call) { return if_selected(call, apdu_buffer(call.machine())); })
        .method("getBuffer()[B", [](Call& call) { return word_of(apdu_buffer(call.machine())); })
        .method("getCurrentState()B", [](Call& call) { return static_cast<Word>(exchange_of(call).state); })
        .method("getCLAChannel()B", channel)
        .method("isValidCLA()Z", [](Call& call) { return boolean_result(ClassOctet(call).is_valid()); })
        .method("isCommandChainingCLA()Z", [](Call& call) { return boolean_result(ClassOctet(call).is_chained()); })
        .method("isSecureMessagingCLA()Z", [](Call& call) { return boolean_result(ClassOctet(call).is_secured()); })
        .method("isISOInterindustryCLA()Z", [](Call& call) { return boolean_result(ClassOctet(call).value < 0x80); })
        .method("setIncomingAndReceive()S", receive_data)
        .method("receiveBytes(S)S", receive_more)
        .method("getIncomingLength()S",
                [](Call& call) {
                    const auto& exchange = exchange_in(call, ApduState::full_incoming, ApduState::full_incoming);
                    return static_cast<Word>(exchange.command.data.size());
                })
        .method("getOffsetCdata()S",
                [](Call& call) {
                    exchange_in(call, ApduState::full_incoming, ApduState::full_incoming);
                    return data_offset;
                })
        .method("setOutgoing()S", set_outgoing)
        .method("setOutgoingNoChaining()S", set_outgoing)
        .method("setOutgoingLength(S)V",
                [](Call& call) {
                    set_outgoing_length(call, call.short_at(1));
                    return Word{};
                })
        .method("sendBytes(SS)V", send_from_buffer)
        .method("sendBytesLong([BSS)V", [](Call& call) { return send_octets(call, call.part_at(1)); })
        .method("setOutgoingAndSend(SS)V", [](Call& call) {
            set_outgoing(call);
            set_outgoing_length(call, call.short_at(2));
            return send_from_buffer(call);
        });
}

}  // namespace ota::jc
