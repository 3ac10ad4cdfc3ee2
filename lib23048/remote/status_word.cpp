#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/status_word.hpp>

namespace ota {
namespace {

constexpr Named<std::uint16_t> status_meanings[] = {
    {0x9000, "success"},
    {0x9240, "the card could not write its memory"},
    {0x9300, "the toolkit is busy"},
    {0x9400, "no elementary file is selected"},
    {0x9402, "the offset or record is outside the file"},
    {0x9404, "the file or pattern was not found"},
    {0x9408, "the command does not suit this file's structure"},
    {0x9802, "that PIN is not initialised"},
    {0x9804, "access is denied, or the PIN is wrong"},
    {0x9808, "the PIN is already in that state, or is disabled"},
    {0x9810, "the file is invalidated"},
    {0x9840, "the PIN is blocked"},
    {0x9850, "the value cannot be increased any further"},
    {0x9862, "authentication failed: wrong MAC"},
    {0x6200, "warning, with no further information"},
    {0x6281, "part of the data may be corrupt"},
    {0x6282, "the end of the file came early, or the search found nothing"},
    {0x6283, "the selected file is deactivated"},
    {0x6285, "the selected file is terminated"},
    {0x62F1, "the data was cut off; read it in smaller pieces"},
    {0x6300, "verification failed"},
    {0x6310, "more data is available"},
    {0x6400, "the command failed and nothing was changed"},
    {0x6438, "an imported package is not on the card"},
    {0x6581, "the card could not write its memory"},
    {0x6881, "logical channels are not supported"},
    {0x6882, "secure messaging is not supported"},
    {0x6900, "the command is not allowed"},
    {0x6981, "the command does not suit this file's structure"},
    {0x6982, "access is denied"},
    {0x6983, "the PIN is blocked"},
    {0x6984, "the file is deactivated or the PIN is disabled"},
    {0x6985, "the conditions of use are not met"},
    {0x6986, "no elementary file is selected"},
    {0x6A80, "the command's data is wrong"},
    {0x6A81, "the function is not supported"},
    {0x6A82, "the file or application was not found"},
    {0x6A83, "the record was not found"},
    {0x6A84, "there is not enough memory"},
    {0x6A86, "P1 or P2 is wrong"},
    {0x6A87, "the length does not suit P1 and P2"},
    {0x6A88, "the key, PIN or AID was not found"},
    {0x6A89, "the file exists already"},
    {0x6B00, "P1 or P2 is wrong, or the offset is outside the file"},
    {0x6D00, "this application does not know the instruction"},
    {0x6E00, "this application does not take the class (A0 is for a SIM; 00 and 80 are for a USIM)"},
};

}  // namespace

std::string StatusWord::hex() const {
    return hex_number(value, 2);
}

bool StatusWord::is_error() const {
    switch (sw1()) {
        case 0x61:
        case 0x62:
        case 0x63:
        case 0x91:
        case 0x9F: return false;
        case 0x92: return sw2() > 0x0F;
        default: return value != 0x9000;
    }
}

bool StatusWord::is_failure() const {
    return is_error() || value == 0x6300 || is_count() || value == 0x62F1;
}

std::string describe(StatusWord status) {
    if (const std::string_view known = name_in(status_meanings, status.value); !known.empty()) {
        return std::string(known);
    }
    const std::size_t length = status.sw2() == 0 ? 256 : status.sw2();
    switch (status.sw1()) {
        case 0x61:
        case 0x9F: return cat("success, with ", counted(length, "octet"), " for GET RESPONSE");
        case 0x91: return cat("success, with a proactive command of ", counted(length, "octet"));
        case 0x9E: return cat("data download error, with ", counted(length, "octet"), " for GET RESPONSE");
        case 0x67: return "the length is wrong";
        case 0x6C: return cat("the length is wrong; it should be ", length);
        case 0x6F: return "technical problem, with no diagnosis";
        default: break;
    }
    if (status.is_count()) {
        return cat("a wrong PIN with ", counted(status.sw2() & 0x0FU, "attempt"),
                   " left, or success if the command was a write");
    }
    if (status.sw1() == 0x92 && !status.is_error()) {
        return "success, after the card retried the write";
    }
    return status.is_error() ? "an error that the specifications do not name"
                             : "a warning that the specifications do not name";
}

}  // namespace ota
