#pragma once

#include <lib23048/remote/file_commands.hpp>

namespace ota::card {

/// How a command ends, in the status words of TS 51.011 9.4 and of TS 102 221 10.2.1.
struct Outcome {
    std::uint16_t sim;
    std::uint16_t uicc;

    ResponseApdu in(CommandSet set) const { return {{}, {set == CommandSet::sim ? sim : uicc}}; }
};

namespace outcome {
inline constexpr Outcome ok{0x9000, 0x9000};
inline constexpr Outcome wrong_class{0x6E00, 0x6E00};
inline constexpr Outcome unknown_instruction{0x6D00, 0x6D00};
inline constexpr Outcome wrong_length{0x6700, 0x6700};
inline constexpr Outcome wrong_parameters{0x6B00, 0x6A86};
inline constexpr Outcome wrong_data{0x6F00, 0x6A80};
inline constexpr Outcome nothing_to_return{0x6F00, 0x6F00};
inline constexpr Outcome conditions_not_met{0x6F00, 0x6985};
inline constexpr Outcome no_file_selected{0x9400, 0x6986};
inline constexpr Outcome outside_file{0x9402, 0x6B00};
inline constexpr Outcome no_such_record{0x9402, 0x6A83};
inline constexpr Outcome no_such_file{0x9404, 0x6A82};
inline constexpr Outcome no_match{0x9404, 0x6282};
inline constexpr Outcome wrong_structure{0x9408, 0x6981};
inline constexpr Outcome access_denied{0x9804, 0x6982};
inline constexpr Outcome file_deactivated{0x9810, 0x6984};
inline constexpr Outcome maximum_reached{0x9850, 0x9850};
inline constexpr Outcome no_such_pin{0x9802, 0x6A88};
inline constexpr Outcome pin_in_wrong_state{0x9808, 0x6984};
inline constexpr Outcome pin_blocked{0x9840, 0x6983};
}  // namespace outcome

inline CommandSet command_set_of(const Apdu& apdu) {
    return apdu.cla == cla_sim ? CommandSet::sim : CommandSet::uicc;
}

/// The answer to an Le that is not `length`.
inline ResponseApdu wrong_le(CommandSet set, std::size_t length) {
    return {{}, StatusWord::of(set == CommandSet::sim ? 0x67 : 0x6C, length)};
}

}  // namespace ota::card
