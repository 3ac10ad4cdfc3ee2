#pragma once

#include <lib23048/remote/file_names.hpp>

namespace ota {

/// TS 102 221 8.2.2.
enum class FileStructure : std::uint8_t { transparent, linear_fixed, cyclic, ber_tlv, directory };

/// The steps that ask about files, make and remove them (TS 102 222), and reach the objects of a BER-TLV file
/// (TS 102 221 11.3). All but Describe need a UICC.
namespace step {

struct Describe {
    FileName file;
};

struct CreateFile {
    FileName file;
    FileStructure structure = FileStructure::transparent;
    /// In octets; of all records together, or the memory set aside for a directory.
    std::uint16_t size = 0;
    std::uint8_t record_length = 0;
    /// The record of an EF_ARR that holds its access rules. With an identifier of 0, that of the MF or the ADF.
    std::uint16_t arr_file = 0;
    std::uint8_t arr_record = 1;
    /// 0 for none.
    std::uint8_t short_id = 0;
};

struct DeleteFile {
    FileName file;
};

struct ResizeFile {
    FileName file;
    std::uint16_t size = 0;
};

struct SetData {
    FileName file;
    /// 1 to 3 octets.
    Bytes tag{};
    /// Absent to delete the object.
    std::optional<Bytes> value{};
};

struct RetrieveData {
    FileName file;
    /// 5C gives the list of the file's tags.
    Bytes tag{0x5C};
};

}  // namespace step
}  // namespace ota
