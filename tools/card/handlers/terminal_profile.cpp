// TerminalProfile of TS 102 241 and MEProfile of TS 43.019, which differ only in their exception's class.
#include <tools/card/handlers/handler.hpp>

namespace ota::card::handlers {
namespace {

/// What lies beyond the terminal's data reads as 0.
class Facilities {
public:
    Facilities(const jc::Call& call, ToolkitApi api) : octets_(call.host<HandlerHost>().terminal_profile()) {
        if (octets_.empty()) {
            raise(call, api, Reason::profile_not_available);
        }
    }

    std::uint8_t octet_at(std::size_t index) const { return index < octets_.size() ? octets_[index] : 0; }
    int bit(int index) const { return octet_at(index / 8) >> (index % 8) & 1; }

private:
    ByteView octets_;
};

jc::Word check_facility(const jc::Call& call, ToolkitApi api) {
    const Facilities facilities(call, api);
    if (call.short_at(0) < 0) {
        raise(call, api, Reason::bad_input_parameter);
    }
    return short_result(facilities.bit(call.short_at(0)));
}

jc::Word check_mask(const jc::Call& call, ToolkitApi api) {
    const ByteView mask = call.part_at(0);
    const Facilities facilities(call, api);
    for (std::size_t i = 0; i < mask.size(); ++i) {
        if ((facilities.octet_at(i) & mask[i]) != mask[i]) {
            return 0;
        }
    }
    return 1;
}

jc::Word facility_value(const jc::Call& call, ToolkitApi api) {
    const Facilities facilities(call, api);
    const int highest = call.short_at(0);
    const int lowest = call.short_at(1);
    if (lowest < 0 || highest < lowest || highest >= lowest + 16) {
        raise(call, api, Reason::bad_input_parameter);
    }
    std::size_t value = 0;
    for (int index = highest; index >= lowest; --index) {
        value = value << 1U | facilities.bit(index);
    }
    return short_result(value);
}

jc::Word copy_facilities(const jc::Call& call, ToolkitApi api) {
    Bytes octets(call.part_at(1).size());
    const Facilities facilities(call, api);
    if (call.short_at(0) < 0) {
        raise(call, api, Reason::bad_input_parameter);
    }
    for (std::size_t i = 0; i < octets.size(); ++i) {
        octets[i] = facilities.octet_at(call.short_at(0) + i);
    }
    return call.write(call.ref_at(1), call.short_at(2), octets);
}

void bind_profile(jc::NativeClass& type, ToolkitApi api) {
    const auto with_api = [api](auto method) { return [=](jc::Call& call) { return method(call, api); }; };
    type.method("check(B)Z", with_api(check_facility))
        .method("check(S)Z", with_api(check_facility))
        .method("check([BSS)Z", with_api(check_mask))
        .method("getValue(SS)S", with_api(facility_value))
        .method("copy(S[BSS)S", with_api(copy_facilities));
}

}  // namespace

void bind_terminal_profiles(jc::Library& library) {
    bind_profile(library.bind("uicc/toolkit/TerminalProfile"), ToolkitApi::uicc);
    bind_profile(library.bind("sim/toolkit/MEProfile"), ToolkitApi::sim);
}

}  // namespace ota::card::handlers
