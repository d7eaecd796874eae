# The boards' firmware, its emulators, and the fuzzer. The top Makefile includes this.
BUILD ?= build
BOARD ?= mps2-an386
FIRMWARE_FLAGS ?= -O2
FUZZ_FLAGS ?= -max_total_time=600

DEVICE_SOURCES := $(wildcard csrc/kernel/*.c csrc/link/*.c)
DEVICE_HEADERS := $(wildcard csrc/include/*.h csrc/kernel/*.h csrc/link/*.h)
BOARDS := microbit mps2-an386 pico
CORE_microbit := cortex-m0
CORE_mps2-an386 := cortex-m4
CORE_pico := cortex-m0plus
# A board with a main.c of its own has a microphone, and so needs no test source.
board_files = $(wildcard csrc/boards/$(1)/*) $(filter-out \
	$(if $(wildcard csrc/boards/$(1)/main.c),%/main.c %/test_source.c),$(wildcard csrc/boards/common/*))

.PHONY: firmware emulate sinc fuzz
firmware: $(BOARDS:%=$(BUILD)/firmware/%.elf) $(BUILD)/firmware/pico.uf2

.SECONDEXPANSION:
$(BOARDS:%=$(BUILD)/firmware/%.elf): $(BUILD)/firmware/%.elf: $$(call board_files,$$*) \
		$(DEVICE_SOURCES) $(DEVICE_HEADERS) $(wildcard csrc/convert/*)
	@command -v arm-none-eabi-gcc >/dev/null || { echo "Install gcc-arm-none-eabi and libnewlib-arm-none-eabi." >&2; false; }
	@mkdir -p $(@D)
	@arm-none-eabi-gcc -mcpu=$(CORE_$*) -mthumb -std=c99 $(FIRMWARE_FLAGS) -g -Wall -Wextra -Wconversion -Werror \
		-ffunction-sections -fdata-sections -Icsrc/include -Icsrc/boards/common $(filter %.c %.S,$^) \
		--specs=nano.specs -nostartfiles -Wl,--gc-sections -Lcsrc/boards/common \
		-T csrc/boards/$*/board.ld -o $@
	@arm-none-eabi-size $@

$(BUILD)/firmware/pico.uf2: $(BUILD)/firmware/pico.elf host/firmware/uf2.py
	@arm-none-eabi-objcopy -O binary -j .boot $< $(@D)/pico-boot.bin
	@arm-none-eabi-objcopy -O binary -R .boot $< $(@D)/pico-image.bin
	@$(BASE_PYTHON) host/firmware/uf2.py $(@D)/pico-boot.bin $(@D)/pico-image.bin $@
	@echo "Wrote $@"

RP2040JS := host/firmware/node_modules/.package-lock.json
$(RP2040JS): host/firmware/package-lock.json
	@command -v npm >/dev/null || { echo "Install Node.js 18 or newer, with npm." >&2; false; }
	@cd $(<D) && npm ci --silent --no-audit --no-fund

# Each emulator prints its port, such as /dev/pts/3. Ctrl-C ends it.
ifeq ($(BOARD),pico)
emulate: $(BUILD)/firmware/pico.uf2 $(RP2040JS) $(READY)
	@$(PYTHON) host/firmware/emulate.py $< $(if $(WAV),--sound "$$WAV") $(if $(GAIN),--gain "$$GAIN")
else ifeq ($(filter $(BOARD),$(BOARDS)),)
emulate:
	$(error There is no board $(BOARD); choose from $(BOARDS))
else
emulate: $(BUILD)/firmware/$(BOARD).elf
	$(if $(WAV),$(error Only BOARD=pico has a converter to play WAV into))
	@qemu-system-arm -M $(BOARD) -display none -monitor none -nic none -serial pty -kernel $<
endif

sinc: $(READY)
	PYTHONPATH=host $(PYTHON) -m firmware.sinc

$(BUILD)/fuzz/link: tests/link/fuzz.c $(DEVICE_SOURCES) $(DEVICE_HEADERS)
	@mkdir -p $(@D)/corpus
	clang -std=c99 -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
		-Icsrc/include $(filter %.c,$^) -o $@

fuzz: $(BUILD)/fuzz/link
	$< $(FUZZ_FLAGS) -max_len=2048 -artifact_prefix=$(<D)/ $(<D)/corpus
