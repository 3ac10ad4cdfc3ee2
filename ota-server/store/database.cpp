#include <ota-server/store/database.hpp>

namespace ota::store {

void RowSet::add(Parameters row) {
    columns_ = row.size();
    for (const Parameter& parameter : row) {
        const bool is_number = parameter.type == Parameter::Type::number;
        cells_.push_back({parameter.type, parameter.is_null, parameter.bytes.size(),
                          is_number ? parameter.number : std::ssize(bytes_)});
        bytes_ += parameter.bytes;
    }
}

Parameter RowSet::at(std::size_t row, std::size_t column) const {
    const Cell& cell = cells_[row * columns_ + column];
    Parameter parameter(cell.value);
    parameter.type = cell.type;
    parameter.is_null = cell.is_null;
    if (cell.type != Parameter::Type::number) {
        parameter.bytes = std::string_view(bytes_).substr(cell.value, cell.length);
    }
    return parameter;
}

}  // namespace ota::store
