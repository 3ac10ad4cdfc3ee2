#pragma once

#include <tools/card/outcome.hpp>

namespace ota::card {

/// T=0 cannot send data both ways in one command, so the answer's data waits for GET RESPONSE (TS 102 221 7.3.1.1).
class ResponseBuffer {
public:
    /// What the sender of `command` sees of `response`.
    ResponseApdu hold(const Apdu& command, ResponseApdu response);
    /// With `all_if_zero`, P3 = 00 takes whatever there is, as in a remote script.
    ResponseApdu get_response(const Apdu& command, bool all_if_zero);

private:
    Bytes data_;
    /// A warning that follows the data.
    StatusWord status_;
};

}  // namespace ota::card
