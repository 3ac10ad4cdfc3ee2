#include <lib23048/common/wire.hpp>
#include <tools/card/response_buffer.hpp>

namespace ota::card {
namespace {

StatusWord data_waiting(CommandSet set, std::size_t length) {
    return StatusWord::of(set == CommandSet::sim ? 0x9F : 0x61, length > 0xFF ? 0 : length);
}

}  // namespace

ResponseApdu ResponseBuffer::hold(const Apdu& command, ResponseApdu response) {
    data_.clear();
    status_ = {};
    if (response.data.empty() || (command.le && (command.cla != cla_sim || command.data.empty()))) {
        return response;
    }
    data_ = std::move(response.data);
    // "More data available" belongs after the data; any other warning takes the place of 61 xx.
    status_ = response.status.value == 0x6310 ? response.status : StatusWord();
    return {{}, response.status == status_ ? data_waiting(command_set_of(command), data_.size()) : response.status};
}

ResponseApdu ResponseBuffer::get_response(const Apdu& command, bool all_if_zero) {
    const CommandSet set = command_set_of(command);
    if (command.p1 != 0 || command.p2 != 0) {
        return outcome::wrong_parameters.in(set);
    }
    if (data_.empty()) {
        return outcome::nothing_to_return.in(set);
    }
    std::size_t length = command.le.value_or(0);
    length = length != 0 ? length : all_if_zero ? data_.size() : 256;
    if (length > data_.size()) {
        return wrong_le(set, data_.size());
    }
    ResponseApdu response{to_bytes(ByteView(data_).first(length)), status_};
    data_ = to_bytes(ByteView(data_).subspan(length));
    if (!data_.empty() && set == CommandSet::uicc) {
        response.status = data_waiting(set, data_.size());
    }
    return response;
}

}  // namespace ota::card
