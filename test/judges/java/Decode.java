import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.time.LocalDate;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.StringJoiner;
import java.util.stream.IntStream;
import org.tikv.common.codec.Codec.IntegerCodec;
import org.tikv.common.codec.CodecDataInput;
import org.tikv.common.codec.TableCodec;
import org.tikv.common.columnar.TiBlockColumnVector;
import org.tikv.common.columnar.TiColumnVector;
import org.tikv.common.meta.TiColumnInfo;
import org.tikv.common.meta.TiTableInfo;
import org.tikv.common.types.BytesType;
import org.tikv.common.types.DataType;
import org.tikv.common.util.CHTypeMapping;
import org.tikv.shade.com.fasterxml.jackson.databind.ObjectMapper;

/**
 * Prints what the Java TiKV client reads in some bytes, a row to a line. The argument names their layout. The input is
 * lines of hex: a table's schema, and then the pieces of a result, or stored rows.
 */
class Decode {
  static final HexFormat HEX = HexFormat.of();

  public static void main(String[] args) throws Exception {
    var input = new BufferedReader(new InputStreamReader(System.in));
    var table = new ObjectMapper().readValue(HEX.parseHex(input.readLine()), TiTableInfo.class);
    List<DataType> types = table.getColumns().stream().map(TiColumnInfo::getType).toList();
    for (String line; (line = input.readLine()) != null; ) {
      byte[] bytes = HEX.parseHex(line);
      var in = new CodecDataInput(bytes);
      switch (args[0]) {
        case "chblock" -> print(types, block(in));
        case "chunk" -> print(types, types.stream().<TiColumnVector>map(type -> type.decodeChunkColumn(in)).toList());
        case "default" -> {
          while (!in.eof()) print(types, types.stream().map(type -> type.decode(in)).toArray());
        }
        // For a row that does not start with 0x80, this is TableCodecV1.
        case "row" -> print(types, TableCodec.decodeObjects(bytes, null, table));
        default -> throw new IllegalArgumentException(args[0]);
      }
      if (!args[0].equals("row") && !in.eof()) throw new IllegalStateException("Bytes are left over.");
    }
  }

  static List<TiColumnVector> block(CodecDataInput in) {
    long count = IntegerCodec.readUVarLong(in);
    int rows = (int) IntegerCodec.readUVarLong(in);
    var columns = new ArrayList<TiColumnVector>();
    while (columns.size() < count) {
      countedText(in);
      columns.add(CHTypeMapping.parseType(countedText(in)).decode(in, rows));
    }
    return columns;
  }

  static String countedText(CodecDataInput in) {
    var bytes = new byte[(int) IntegerCodec.readUVarLong(in)];
    in.readFully(bytes);
    return new String(bytes, StandardCharsets.UTF_8);
  }

  static void print(List<DataType> types, List<TiColumnVector> columns) throws Exception {
    for (int row = 0; row < columns.get(0).numOfRows(); row++) {
      var values = new Object[types.size()];
      for (int i = 0; i < values.length; i++) values[i] = valueAt(columns.get(i), types.get(i), row);
      print(types, values);
    }
  }

  static Object valueAt(TiColumnVector column, DataType type, int row) throws Exception {
    if (column.isNullAt(row)) return null;
    return switch (type.getType()) {
      case TypeFloat -> column.getFloat(row);
      case TypeDouble -> column.getDouble(row);
      case TypeNewDecimal -> column.getDecimal(row, (int) type.getLength(), type.getDecimal());
      case TypeDate -> column instanceof TiBlockColumnVector ? (long) column.getInt(row) : column.getLong(row);
      case TypeEnum -> column.getUTF8String(row);
      default -> type instanceof BytesType ? bytesAt(column, row) : column.getLong(row);
    };
  }

  /** A block's string getters misuse their buffer in this release, so we take what the client decoded from it. */
  static byte[] bytesAt(TiColumnVector column, int row) throws Exception {
    if (!(column instanceof TiBlockColumnVector block)) return column.getBinary(row);
    var data = TiBlockColumnVector.class.getDeclaredField("data");
    data.setAccessible(true);
    // Each size counts a terminating zero.
    var bytes = new byte[block.sizeAt(row) - 1];
    ((ByteBuffer) data.get(block)).get(IntStream.range(0, row).map(block::sizeAt).sum(), bytes);
    return bytes;
  }

  static void print(List<DataType> types, Object[] values) {
    var line = new StringJoiner("\t");
    for (int i = 0; i < values.length; i++) line.add(text(types.get(i), values[i]));
    System.out.println(line);
  }

  static String text(DataType type, Object value) {
    if (value == null) return "NULL";
    if (value instanceof BigDecimal decimal) return decimal.toPlainString();
    if (value instanceof byte[] bytes) {
      return type.getCharset().equals("binary") ? HEX.formatHex(bytes) : new String(bytes, StandardCharsets.UTF_8);
    }
    if (value instanceof java.sql.Timestamp time) return time.toInstant().toString();
    if (!(value instanceof Long number)) return value.toString();
    return switch (type.getType()) {
      case TypeDate -> LocalDate.ofEpochDay(number).toString();
      case TypeDatetime, TypeTimestamp -> Instant.EPOCH.plus(number, ChronoUnit.MICROS).toString();
      default -> type.isUnsigned() ? Long.toUnsignedString(number) : number.toString();
    };
  }
}
