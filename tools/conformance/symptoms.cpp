#include <algorithm>

#include <lib23048/common/text.hpp>
#include <tools/conformance/symptoms.hpp>
#include <tools/conformance/trace.hpp>

namespace ota::conformance {
namespace {

bool mentions(std::string_view text, std::string_view words) {
    return text.find(words) != std::string_view::npos;
}

/// The ENVELOPE had the wrong status word, where it had to announce a PoR.
Symptom symptom_of_announcement(const Result& failure) {
    const std::string sw1 = failure.actual.substr(0, 2);
    if (!mentions("9F 9E 61 62 91", sw1)) {
        return Symptom::silent;
    }
    if ((sw1 == "91") != failure.expected.starts_with("status 91")) {
        return Symptom::route;
    }
    const bool as_expected = failure.expected.starts_with("status " + sw1) || mentions(failure.expected, ", " + sw1);
    return as_expected ? Symptom::size : Symptom::signal;
}

/// The first thing that is wrong, since the fields behind it mean little.
Symptom symptom_of_por(const ReceivedPor& por, const std::string& expected) {
    const Spi& spi = por.command.spi;
    if (!starts_with(por.user_data, response_packet_identifier)) {
        return Symptom::header;
    }
    if (!por.opened) {
        return Symptom::lengths;
    }
    const OpenedResponse& opened = *por.opened;
    const bool echoes = opened.content && opened.content->counter == por.command.counter;
    if (!opened.content || !opened.status || opened.ciphered != spi.por_ciphered || (opened.ciphered && !echoes)) {
        return Symptom::cipher;
    }
    if (opened.check != (spi.por_integrity == Integrity::none ? Check::none : Check::valid)) {
        return Symptom::checksum;
    }
    if (!mentions(expected, "status " + to_hex(static_cast<std::uint8_t>(*opened.status)))) {
        return Symptom::status;
    }
    return opened.tar != por.command.tar || (!echoes && mentions(expected, "CNTR")) ? Symptom::echo : Symptom::data;
}

/// The words are those of `departures` in ts31122/file_table.cpp.
std::set<Symptom> symptoms_of_files(const std::string& problems) {
    constexpr Named<Symptom> signs[] = {{Symptom::missing, " is missing"}, {Symptom::identifier, "has the identifier"},
                                        {Symptom::octets, " octet"},       {Symptom::octets, "has a size"},
                                        {Symptom::no_sfi, "has SFI none"}, {Symptom::access, " needs "}};
    std::set<Symptom> symptoms;
    for (const std::string_view problem : split(problems, ';')) {
        for (const auto& [symptom, words] : signs) {
            if (mentions(problem, words)) {
                symptoms.insert(symptom);
            }
        }
        if (mentions(problem, "has SFI")) {
            symptoms.insert(mentions(problem, ", not none") ? Symptom::other_sfi : Symptom::sfi);
        }
        if (mentions(problem, " is ") && !mentions(problem, " is missing") && !mentions(problem, " is no multiple")) {
            symptoms.insert(Symptom::structure);
        }
    }
    return symptoms;
}

}  // namespace

Symptom parse_symptom(std::string_view name) {
    constexpr Named<Symptom> names[] = {{Symptom::silent, "silent"},
                                        {Symptom::route, "route"},
                                        {Symptom::signal, "signal"},
                                        {Symptom::size, "size"},
                                        {Symptom::header, "header"},
                                        {Symptom::lengths, "lengths"},
                                        {Symptom::echo, "echo"},
                                        {Symptom::checksum, "checksum"},
                                        {Symptom::cipher, "cipher"},
                                        {Symptom::status, "status"},
                                        {Symptom::data, "data"},
                                        {Symptom::missing, "missing"},
                                        {Symptom::identifier, "identifier"},
                                        {Symptom::structure, "structure"},
                                        {Symptom::octets, "octets"},
                                        {Symptom::sfi, "sfi"},
                                        {Symptom::no_sfi, "no-sfi"},
                                        {Symptom::other_sfi, "other-sfi"},
                                        {Symptom::access, "access"}};
    return value_in(names, name, "symptom");
}

std::set<Symptom> symptoms_of(const Result& failure, const KeySets& keys) {
    if (failure.expected.starts_with("each file")) {
        return symptoms_of_files(failure.actual);
    }
    const std::vector<SentPacket> packets = packets_in(failure.trace);
    const auto command = packets.empty() ? std::nullopt : packets.back().open(keys);
    if (!command || command->header.spi.por == PorMode::none) {
        return {};
    }
    if (failure.expected.starts_with("status ")) {
        const bool was_due = mentions(failure.step, "DOWNLOAD") && !mentions(failure.expected, "90 00");
        return was_due ? std::set{symptom_of_announcement(failure)} : std::set<Symptom>();
    }
    if (!mentions(failure.expected, "PoR")) {
        return {};
    }
    const std::vector<ReceivedPor> pors = pors_in(failure.trace, keys);
    const bool came = !pors.empty() && pors.back().line > packets.back().last_line;
    return {came ? symptom_of_por(pors.back(), failure.expected) : Symptom::silent};
}

bool hides_outcome(Symptom symptom) {
    return symptom != Symptom::size && symptom != Symptom::status && symptom != Symptom::data;
}

}  // namespace ota::conformance
